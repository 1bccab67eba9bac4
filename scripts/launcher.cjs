#!/usr/bin/env node
// The npm package's `upstep` command: runs the bundle on the Deno that npm installed with it.
const { spawn } = require("node:child_process");
const { existsSync } = require("node:fs");
const { dirname, join } = require("node:path");
const process = require("node:process");

const denoPackage = dirname(require.resolve("deno/package.json"));
const binary = join(denoPackage, process.platform === "win32" ? "deno.exe" : "deno");
// Without install scripts the binary is not in place, and the package's own launcher finds it.
const [program, ...before] = existsSync(binary)
  ? [binary]
  : [process.execPath, join(denoPackage, "bin.cjs")];
const bundle = join(__dirname, "..", "dist", "upstep.js");
const child = spawn(program, [
  ...before,
  "run",
  "-A",
  "--no-config",
  "--no-npm",
  bundle,
  ...process.argv.slice(2),
], {
  stdio: "inherit",
  env: { ...process.env, DENO_NO_UPDATE_CHECK: "1" },
});
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => child.kill(signal));
child.on("exit", (code) => process.exit(code ?? 1));
