import { EMPTY_APP, type Rig, sameAs } from "./rig.ts";
import { nativeSite } from "./sites.ts";
import { marked, printHeader, printRow } from "./table.ts";

const UPDATES: [name: string, from: string, to: string][] = [
  ["typescript", "5.8.3", "5.9.2"],
  ["next", "15.3.1", "15.3.2"],
  ["@esbuild/linux-x64", "0.25.4", "0.25.5"],
  ["@deno/linux-x64-glibc", "2.9.5", "2.9.6"],
];
/** Dates and signatures compress differently each time. */
const NOISE_BYTES = 64;

/** What nginx sends for one signed update, headers and metadata included. */
export async function bytes(rig: Rig): Promise<void> {
  printHeader("npm package", "Bytes", "Baseline");
  for (const [name, from, to] of UPDATES) {
    const [old, tree] = [await rig.package(`${name}@${from}`), await rig.package(`${name}@${to}`)];
    const sent: number[] = [];
    for (const build of rig.settings.builds) {
      const update = `$U update ${await nativeSite(rig, "bytes", old)} --dir app`;
      await rig.sh(
        `${EMPTY_APP}; ${update}; $U publish ${tree} www/bytes --version 2 --sign-key key.key`,
        build,
      );
      await rig.bytesSent();
      await rig.sh(`${update}; ${sameAs(tree)}; rm -r www/bytes`, build);
      sent.push(await rig.bytesSent());
    }
    const [ours, baseline = ""] = sent.map((count) => count.toLocaleString("en-US"));
    printRow(`${name} ${from} to ${to}`, marked(ours, sent[0] > sent[1] + NOISE_BYTES), baseline);
  }
}
