import { join } from "@std/path";
import { ROOT, run } from "./shell.ts";

// Not minified: the minifier inlines a `using` that is read once, and its file is then never closed.
const BUNDLE = [Deno.execPath(), "bundle", "--quiet"];

/** CommonJS libraries ask for Node's modules with `require`, which an ES module does not have. */
function provideRequire(entry: string): void {
  const text = Deno.readTextFileSync(entry);
  Deno.writeTextFileSync(
    entry,
    `globalThis.require = (name) => process.getBuiltinModule(name);\n${text}`,
  );
}

/**
 * Each piece names every other that it reaches, in case one has an effect that it relies on. None
 * has, and resolving those names is a tenth of a run with nothing to do.
 */
function dropBareImports(piece: string): void {
  const text = Deno.readTextFileSync(piece);
  Deno.writeTextFileSync(piece, text.replace(/^import "\.\/chunk-\w+\.js";\n/gm, ""));
}

/** One file, for the npm package and the portable build. It reads nothing else at start-up. */
export async function bundle(output: string = join(ROOT, "dist", "upstep.js")): Promise<string> {
  // Two builds may run at once, and neither may see half of the other's file.
  const partial = `${output}.${Deno.pid}.js`;
  await run([...BUNDLE, "--output", partial, "main.ts"], { cwd: ROOT });
  provideRequire(partial);
  Deno.renameSync(partial, output);
  return output;
}

/** The same code in pieces, so that an executable parses only what a run needs. */
export async function splitBundle(folder: string): Promise<string> {
  await run([...BUNDLE, "--code-splitting", "--outdir", folder, "main.ts"], { cwd: ROOT });
  for (const { name } of Deno.readDirSync(folder)) dropBareImports(join(folder, name));
  provideRequire(join(folder, "main.js"));
  return join(folder, "main.js");
}

if (import.meta.main) console.error(`Wrote ${await bundle()}`);
