import { join } from "@std/path";
import { messageOf } from "../../lib/base/errors.ts";
import { splitBundle } from "../bundle.ts";
import { ROOT, run } from "../shell.ts";
import { asFunction } from "./as_function.ts";
import { writePiece } from "./piece_file.ts";
import { rehearse } from "./rehearsal.ts";

/**
 * Left to itself, the heap starts so small that a run is mostly spent collecting it, and then grows
 * to four times what is in use.
 */
const V8_FLAGS = [
  "--min-semi-space-size=8",
  "--max-semi-space-size=8",
  "--initial-old-space-size=96",
  "--heap-growing-percent=15",
].join();

/** `deno compile` could not download the runtime for its target. */
export class NoRuntime extends Error {}

/**
 * Compiling upstep's code would be most of a short run, so an executable holds it as bytecode too.
 * Only the target's own runtime can make that, so a build for another machine has none.
 */
export async function compile(target: string, output: string): Promise<void> {
  // Away from deno.json and package.json, which would pull their packages into the executable.
  const folder = Deno.makeTempDirSync({ prefix: "upstep-build-" });
  try {
    await writePieces(folder);
    if (target === Deno.build.target) await addBytecode(folder);
    await compileEntry(folder, "entry.ts", ["--include", "pieces", "--target", target], output);
  } finally {
    Deno.removeSync(folder, { recursive: true });
  }
}

async function writePieces(folder: string): Promise<void> {
  const [modules, pieces] = [join(folder, "modules"), join(folder, "pieces")];
  await splitBundle(modules);
  Deno.mkdirSync(pieces);
  for (const { name } of Deno.readDirSync(modules)) {
    const module = Deno.readTextFileSync(join(modules, name));
    const source = asFunction(module, { isEntry: name === "main.js" });
    writePiece(pieces, name, { source, bytecode: new Uint8Array() });
  }
}

async function addBytecode(folder: string): Promise<void> {
  const executable = join(folder, "rehearsal.exe");
  await compileEntry(folder, "rehearsal_entry.ts", [], executable);
  await rehearse(executable, join(folder, "rehearsal")).catch((error: unknown) => {
    if (!(error instanceof Deno.errors.PermissionDenied)) throw error;
    console.error(
      `No program may run from ${folder}, so the executable will start more slowly. Set TMPDIR to another folder.`,
    );
  });
}

async function compileEntry(
  folder: string,
  entry: string,
  flags: string[],
  output: string,
): Promise<void> {
  const deno = (command: string, ...args: string[]): Promise<string> =>
    run([Deno.execPath(), command, "--no-config", ...args], { cwd: folder });
  await deno("bundle", "--output", "main.js", join(ROOT, "scripts", "executable", entry));
  // Deno's own cache would be read from the shared temporary folder, where anyone could plant code.
  const common = ["-A", "--no-check", "--no-code-cache", `--v8-flags=${V8_FLAGS}`];
  await deno("compile", ...common, ...flags, "--output", output, "main.js").catch(
    (error: unknown) => {
      throw /download|sending request|https:/i.test(messageOf(error)) ? new NoRuntime() : error;
    },
  );
}
