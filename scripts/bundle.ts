import { copySync, ensureDirSync } from "@std/fs";
import { dirname, join } from "@std/path";
import { ROOT, run } from "./shell.ts";

const SOURCES = ["main.ts", "lib", "deno.json", "deno.lock", "package.json"];
/** CommonJS libraries ask for Node's modules with `require`, which an ES module does not have. */
const PRELUDE = "globalThis.require = (name) => process.getBuiltinModule(name);\n";

/**
 * Writes `main.js` into `folder`, with any other files that `flags` ask for. It is not minified:
 * the minifier inlines a `using` that is read once, and its file is then never closed.
 */
export async function bundleInto(folder: string, flags: string[] = []): Promise<string> {
  // A bundle names each module by its relative path. In a copy with its own node_modules, that does
  // not depend on where the checkout and Deno's cache are.
  const copy = Deno.makeTempDirSync({ prefix: "upstep-sources-" });
  try {
    for (const name of SOURCES) copySync(join(ROOT, name), join(copy, name));
    const command = [Deno.execPath(), "bundle", "--quiet", "--node-modules-dir=auto", ...flags];
    await run([...command, "--outdir", folder, "main.ts"], { cwd: copy });
  } finally {
    Deno.removeSync(copy, { recursive: true });
  }
  const entry = join(folder, "main.js");
  Deno.writeTextFileSync(entry, PRELUDE + Deno.readTextFileSync(entry));
  return entry;
}

/** The whole program as one file. */
export async function bundle(output: string = join(ROOT, "dist", "upstep.js")): Promise<string> {
  // Two builds may run at once, and neither may see half of the other's file.
  ensureDirSync(dirname(output));
  const folder = Deno.makeTempDirSync({ dir: dirname(output) });
  try {
    Deno.renameSync(await bundleInto(folder), output);
  } finally {
    Deno.removeSync(folder, { recursive: true });
  }
  return output;
}

if (import.meta.main) console.error(`Wrote ${await bundle()}`);
