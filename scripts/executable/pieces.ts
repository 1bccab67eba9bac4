import { join } from "@std/path";
import { splitBundle } from "../bundle.ts";
import { ROOT, run } from "../shell.ts";
import { asFunction } from "./as_function.ts";
import { writePiece } from "./piece_file.ts";

/** Writes the program into `pieces/` in a folder, with no bytecode yet. */
export async function writePieces(folder: string): Promise<void> {
  const [modules, pieces] = [join(folder, "modules"), join(folder, "pieces")];
  await splitBundle(modules);
  Deno.mkdirSync(pieces);
  for (const { name } of Deno.readDirSync(modules)) {
    const module = Deno.readTextFileSync(join(modules, name));
    const source = asFunction(module, { isEntry: name === "main.js" });
    writePiece(pieces, name, { source, bytecode: new Uint8Array() });
  }
}

/** Writes one of the files that start them beside `pieces/`, and returns its path. */
export async function writeEntry(
  folder: string,
  name: "entry" | "rehearsal_entry",
): Promise<string> {
  const [source, entry] = [
    join(ROOT, "scripts/executable", `${name}.ts`),
    join(folder, `${name}.js`),
  ];
  await run([Deno.execPath(), "bundle", "--no-config", "--output", entry, source], { cwd: folder });
  return entry;
}
