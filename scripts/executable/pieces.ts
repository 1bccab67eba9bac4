import { join } from "@std/path";
import { splitBundle } from "../bundle.ts";
import { ROOT, run } from "../shell.ts";
import { asFunction, importsOf } from "./as_function.ts";
import { CORE, writePiece } from "./piece_file.ts";

/** The modules that a run with nothing to do asks for by name. */
const STARTS_CORE = /^(main|update|glance)\b/;

/** Writes the program into `pieces/` in a folder, with no bytecode yet. */
export async function writePieces(folder: string): Promise<void> {
  const bundled = join(folder, "modules");
  await splitBundle(bundled);
  const modules = Array.from(
    Deno.readDirSync(bundled),
    ({ name }): [string, string] => [name, Deno.readTextFileSync(join(bundled, name))],
  );
  Deno.mkdirSync(join(folder, "pieces"));
  for (const [name, source] of piecesOf(new Map(modules))) {
    writePiece(join(folder, "pieces"), name, { source, bytecode: new Uint8Array() });
  }
}

/** Their sources, by name. Each piece costs time to load, so a run with nothing to do needs one. */
export function piecesOf(modules: ReadonlyMap<string, string>): Map<string, string> {
  const names = [...modules.keys()].sort();
  const core = new Set(names.filter((name) => STARTS_CORE.test(name)));
  for (const name of core) importsOf(modules.get(name) ?? "").forEach((other) => core.add(other));
  const joined = (names: string[]): string => {
    const bodies = names.map((name) =>
      `"${name}": ${asFunction(modules.get(name) ?? "", { isEntry: name === "main.js" })}`
    );
    return `({${bodies.join(",\n")}})`;
  };
  return new Map([
    [CORE, joined([...core])],
    ...names.filter((name) => !core.has(name)).map((name) => [name, joined([name])] as const),
  ]);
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
