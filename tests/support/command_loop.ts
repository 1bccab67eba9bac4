// Runs one upstep command for each line of standard input. reused_process.ts is the other end.
import { createInterface } from "node:readline";

// The bundled CommonJS libraries need this, as in scripts/bundle.ts.
globalThis.require = (name) => process.getBuiltinModule(name);
const { main } = await import("../../lib/cli/main.ts");

for await (const line of createInterface({ input: process.stdin })) {
  const { args, cwd, env, end } = JSON.parse(line);
  for (const name of Object.keys(Deno.env.toObject())) Deno.env.delete(name);
  for (const [name, value] of Object.entries(env)) Deno.env.set(name, value);
  Deno.chdir(cwd);
  const code = await main(args);
  for (const stream of [Deno.stdout, Deno.stderr]) {
    stream.writeSync(new TextEncoder().encode(`${end}${code}\n`));
  }
}
Deno.exit();
