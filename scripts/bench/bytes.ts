import { EMPTY_APP, HEADER, printHeader, printRace, printRow, type Rig, sameAs } from "./rig.ts";
import { nativeSite } from "./sites.ts";

/** The peers' figures were taken once, on a sorted tar of each package; rsync ran on the trees. */
const PAIRS: [name: string, from: string, to: string, peers: number[]][] = [
  ["typescript", "5.8.3", "5.9.2", [4_376_902, 4_749_022, 910_649, 189_776, 334_967]],
  ["next", "15.3.1", "15.3.2", [27_782_626, 1_580_567, 506_986, 36_180, 6_171]],
  ["@esbuild/linux-x64", "0.25.4", "0.25.5", [4_359_160, 3_613_136, 2_384_007, 375_842, 138_717]],
  ["@deno/linux-x64-glibc", "2.9.5", "2.9.6", [
    42_285_097,
    34_013_916,
    23_162_616,
    10_465_315,
    4_863_063,
  ]],
];

/** What nginx sends for one signed update, headers and metadata included. */
export async function bytes(rig: Rig): Promise<void> {
  const number = (value: number): string => Math.round(value).toLocaleString("en-US");
  printHeader(
    "npm package",
    "whole .tgz",
    "casync",
    "rsync -z",
    "zstd --patch-from",
    "bsdiff",
    "upstep",
    "Target",
    "Publishing",
    "Its memory",
    "Client's memory",
  );
  let last = { seconds: 0, memory: "" };
  for (const [index, [name, from, to, peers]] of PAIRS.entries()) {
    const [old, tree] = [await rig.package(`${name}@${from}`), await rig.package(`${name}@${to}`)];
    const source = await nativeSite(rig, `pair${index}`, old);
    await rig.sh(`${EMPTY_APP}; $U update ${source} --dir app`);
    const [seconds] = await rig.race([{
      timed: `${MEASURED} $U publish ${tree} www/pair${index} --version 2 --sign-key key.key`,
    }], 1);
    last = { seconds, memory: await peakMemory(rig) };
    const sent = await rig.traffic(`${MEASURED} $U update ${source} --dir app; ${sameAs(tree)}`);
    const target = 1.25 * Math.min(...peers) + 8192;
    const verdict = number(target) + (sent.bytes > target ? ", missed" : "");
    printRow(
      `${name} ${from} to ${to}`,
      ...peers.map(number),
      number(sent.bytes),
      verdict,
      `${seconds.toFixed(0)} s`,
      last.memory,
      await peakMemory(rig),
    );
  }
  await againstBsdiff(rig, last);
}

async function againstBsdiff(rig: Rig, ours: { seconds: number; memory: string }): Promise<void> {
  const [name, ...versions] = PAIRS[3];
  const [old, fresh] = [
    await rig.package(`${name}@${versions[0]}`),
    await rig.package(`${name}@${versions[1]}`),
  ];
  const [seconds] = await rig.race([{ timed: `bsdiff ${old}/deno ${fresh}/deno deno.patch` }], 1);
  printHeader(...HEADER);
  printRace(
    "Publishing the Deno executable, with its delta",
    "bsdiff",
    [ours.seconds, seconds],
    0.3,
  );
  printHeader("Work", "Peak memory", "Target");
  printMemory("That publishing", ours.memory, 600);
}

export function printMemory(work: string, peak: string, target: number): void {
  printRow(work, peak, `${target} MiB${parseInt(peak) > target ? ", missed" : ""}`);
}

/** A prefix for a command, after which `peakMemory` tells what it used. */
export const MEASURED = "/usr/bin/time -f %M -o peak";

export async function peakMemory(rig: Rig): Promise<string> {
  return `${(Number(await rig.sh("cat peak")) / 1024).toFixed(0)} MiB`;
}
