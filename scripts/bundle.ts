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

/** One file, for every kind of build. It reads nothing else at start-up. */
export async function bundle(output: string = join(ROOT, "dist", "upstep.js")): Promise<string> {
  // Two builds may run at once, and neither may see half of the other's file.
  const partial = `${output}.${Deno.pid}.js`;
  await run([...BUNDLE, "--output", partial, "main.ts"], { cwd: ROOT });
  provideRequire(partial);
  Deno.renameSync(partial, output);
  return output;
}

if (import.meta.main) console.error(`Wrote ${await bundle()}`);
