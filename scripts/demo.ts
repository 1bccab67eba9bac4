// Serves the example application's releases on loopback, and updates a copy of it across two.
import { copySync } from "@std/fs";
import { join } from "@std/path";
import { serveFolder } from "./serve_folder.ts";
import { ROOT } from "./shell.ts";

const EXAMPLE = join(ROOT, "fixtures", "greeter");

async function show(shown: string, args: string[], cwd: string, expectedCode = 0): Promise<void> {
  console.log(`\n$ ${shown}`);
  const { code } = await new Deno.Command(Deno.execPath(), {
    args: ["run", "--quiet", ...args],
    cwd,
  }).spawn().status;
  if (code !== expectedCode) throw new Error(`"${shown}" exited with ${code}`);
}

const app = Deno.makeTempDirSync({ prefix: "upstep-demo-" });
const server = serveFolder(join(EXAMPLE, "site"));
const source = `http://127.0.0.1:${server.addr.port}/update.xml`;
const greet = (): Promise<void> => show("greeter", ["--allow-read", "greeter.js"], app);
const upstep = (args: string[], code?: number): Promise<void> =>
  show(
    `upstep ${args.join(" ")}`,
    ["-A", "--config", join(ROOT, "deno.json"), join(ROOT, "main.ts"), ...args],
    app,
    code,
  );
try {
  copySync(join(EXAMPLE, "installed"), app, { overwrite: true });
  await greet();
  await upstep(["check", source], 100);
  await upstep(["update", source]);
  await greet();
  await upstep(["update", source]);
  await upstep(["rollback"]);
  await greet();
} finally {
  await server.shutdown();
  Deno.removeSync(app, { recursive: true });
}
