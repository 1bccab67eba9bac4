// deno task bench [PART...]: measures a compiled upstep, and prints Markdown.
// docs/performance.md describes the parts and the environment variables.
import { join, resolve } from "@std/path";
import { findOnPath } from "../../lib/fs/files.ts";
import { ROOT, run } from "../shell.ts";
import { bytes } from "./bytes.ts";
import { data } from "./data.ts";
import { memory } from "./memory.ts";
import { Rig } from "./rig.ts";
import { time } from "./time.ts";

const PARTS: Record<string, (rig: Rig) => Promise<void>> = { time, data, memory, bytes };
const TOOLS = ["nginx", "npm", "curl", "rsync", "zip", "time"];

const chosen = Deno.args.length > 0 ? Deno.args : Object.keys(PARTS);
const complaints = [
  ...chosen.filter((name) => !Object.hasOwn(PARTS, name)).map((name) =>
    `There is no part ${name}; use ${Object.keys(PARTS).join(", ")}.`
  ),
  ...TOOLS.filter((tool) => !findOnPath(tool)).map((tool) => `Install ${tool} first.`),
];
if (complaints.length > 0) {
  console.error(complaints.join("\n"));
  Deno.exit(2);
}

const folder = Deno.makeTempDirSync({ prefix: "upstep-bench-" });
const upstep = resolve(Deno.env.get("UPSTEP_BIN") ?? join(folder, "upstep"));
if (!Deno.env.has("UPSTEP_BIN")) {
  await run([Deno.execPath(), "task", "build", "--output", upstep], { cwd: ROOT, stderr: "piped" });
}
const baseline = Deno.env.get("BENCH_BASELINE");
await using rig = new Rig({
  folder,
  builds: baseline ? [upstep, resolve(baseline)] : [upstep],
  packages: resolve(Deno.env.get("BENCH_PACKAGES") ?? join(folder, "packages")),
  rounds: Number(Deno.env.get("BENCH_ROUNDS") ?? 7),
});
await rig.sh(`curl -s --retry 5 --retry-connrefused $URL; $U keygen key`);
console.log(`${Deno.build.target}, ${navigator.hardwareConcurrency} cores`);
for (const name of chosen) await PARTS[name](rig);
