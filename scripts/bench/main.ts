// deno task bench [PART...]: measures a compiled upstep against its peers, and prints Markdown.
// UPSTEP_BIN names a build to measure; BENCH_PACKAGES a folder that keeps the npm workloads.
import { join, resolve } from "@std/path";
import { sleep } from "../../lib/base/async.ts";
import { findOnPath } from "../../lib/fs/files.ts";
import { ROOT, run } from "../shell.ts";
import { bytes } from "./bytes.ts";
import { crowd, memory } from "./load.ts";
import { Rig } from "./rig.ts";
import { installs, scale, small, updates } from "./speed.ts";

const PARTS: Record<string, (rig: Rig) => Promise<void>> = {
  installs,
  updates,
  small,
  scale,
  bytes,
  memory,
  crowd,
};
const TOOLS = ["nginx", "npm", "curl", "rsync", "bsdiff", "bzip2", "zip", "time"];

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
await using rig = new Rig(
  folder,
  upstep,
  resolve(Deno.env.get("BENCH_PACKAGES") ?? join(folder, "packages")),
  Number(Deno.env.get("BENCH_ROUNDS") ?? 5),
);
await sleep(500);
console.log(
  `Deno ${Deno.version.deno}, ${Deno.build.target}, ${navigator.hardwareConcurrency} cores, medians of ${rig.rounds}`,
);
for (const name of chosen) await PARTS[name](rig);
