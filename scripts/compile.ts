import { join } from "@std/path";
import { messageOf } from "../lib/base/errors.ts";
import { bundleInto } from "./bundle.ts";
import { run } from "./shell.ts";

const HEAP_SIZES = [
  // Left to itself, the heap starts so small that a run is mostly spent collecting it.
  "--min-semi-space-size=4",
  // A larger one lets more of a download's used buffers pile up.
  "--max-semi-space-size=4",
  "--initial-old-space-size=96",
  // It would then grow to four times what is in use.
  "--heap-growing-percent=25",
].join();

/** `deno compile` could not download the runtime for its target. */
export class NoRuntime extends Error {}

export async function compile(target: string, output: string): Promise<void> {
  // Away from deno.json and package.json, which would pull their packages into the executable.
  const folder = Deno.makeTempDirSync({ prefix: "upstep-build-" });
  // Deno's code cache would be read from the shared temporary folder, where anyone could plant code.
  const flags = ["-A", "--no-config", "--no-check", "--no-code-cache", `--v8-flags=${HEAP_SIZES}`];
  try {
    // A run then parses only the modules that it imports.
    await bundleInto(folder, ["--code-splitting"]);
    // The executable records each file's time.
    for (const { name } of Deno.readDirSync(folder)) Deno.utimeSync(join(folder, name), 0, 0);
    await run(
      [Deno.execPath(), "compile", ...flags, "--target", target, "--output", output, "main.js"],
      { cwd: folder },
    ).catch((error: unknown) => {
      throw /download|sending request|https:/i.test(messageOf(error)) ? new NoRuntime() : error;
    });
  } finally {
    Deno.removeSync(folder, { recursive: true });
  }
}
