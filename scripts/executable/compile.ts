import { dirname, join } from "@std/path";
import { messageOf } from "../../lib/base/errors.ts";
import { run } from "../shell.ts";
import { compressAllButCore } from "./piece_file.ts";
import { writeEntry, writePieces } from "./pieces.ts";
import { rehearse } from "./rehearsal.ts";

const V8_FLAGS = [
  // Left to itself, the heap starts so small that a run is mostly spent collecting it.
  "--min-semi-space-size=8",
  "--max-semi-space-size=8",
  "--initial-old-space-size=96",
  // It then grows to four times what is in use.
  "--heap-growing-percent=25",
  // Garbage piles up while the heap is marked by degrees, and nobody is there to notice a pause.
  "--no-incremental-marking",
  // A loop over a tree's files is over before the best compiler is done, which takes a helper's core.
  "--no-osr-from-maglev",
  // Most patterns are used a few times, and would be compiled at their second use.
  "--regexp-tier-up-ticks=100",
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
    compressAllButCore(join(folder, "pieces"));
    await compileEntry(await writeEntry(folder, "entry"), [
      "--include",
      "pieces",
      "--target",
      target,
    ], output);
  } finally {
    Deno.removeSync(folder, { recursive: true });
  }
}

async function addBytecode(folder: string): Promise<void> {
  const executable = join(folder, "rehearsal.exe");
  await compileEntry(await writeEntry(folder, "rehearsal_entry"), [], executable);
  await rehearse([executable], folder).catch((error: unknown) => {
    if (!(error instanceof Deno.errors.PermissionDenied)) throw error;
    console.error(
      `No program may run from ${folder}, so the executable will start more slowly. Set TMPDIR to another folder.`,
    );
  });
}

async function compileEntry(entry: string, flags: string[], output: string): Promise<void> {
  // Deno's own cache would be read from the shared temporary folder, where anyone could plant code.
  const common = ["-A", "--no-config", "--no-check", "--no-code-cache", `--v8-flags=${V8_FLAGS}`];
  const words = [Deno.execPath(), "compile", ...common, ...flags, "--output", output, entry];
  await run(words, { cwd: dirname(entry) }).catch((error: unknown) => {
    throw /download|sending request|https:/i.test(messageOf(error)) ? new NoRuntime() : error;
  });
}
