import { join } from "@std/path";
import { ROOT, run } from "./shell.ts";

/** One file that feeds the npm package and every executable. It reads nothing else at start-up. */
export async function bundle(output: string = join(ROOT, "dist", "upstep.js")): Promise<string> {
  // Two builds may run at once, and neither may see half of the other's file.
  const partial = `${output}.${Deno.pid}.js`;
  await run([Deno.execPath(), "bundle", "--quiet", "--minify", "--output", partial, "main.ts"], {
    cwd: ROOT,
  });
  Deno.renameSync(partial, output);
  return output;
}

if (import.meta.main) console.error(`Wrote ${await bundle()}`);
