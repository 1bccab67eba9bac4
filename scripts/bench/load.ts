import { join } from "@std/path";
import { sha256Of } from "../../lib/base/sha256.ts";
import { formatBytes } from "../../lib/base/wording.ts";
import { MEASURED, peakMemory, printMemory } from "./bytes.ts";
import {
  type Contender,
  EMPTY_APP,
  HEADER,
  printHeader,
  printRace,
  type Rig,
  sameAs,
} from "./rig.ts";
import { jupidatorSite, nativeSite } from "./sites.ts";

const CLIENTS = 50;

/** Peak resident memory, with a 2 GiB file and with a long manifest. */
export async function memory(rig: Rig): Promise<void> {
  await rig.sh(
    "mkdir huge; head -c 24M /dev/urandom | base64 -w0 > part; for _ in {1..32}; do cat part; head -c 32M /dev/zero; done > huge/all",
  );
  printHeader("Work", "Peak memory", "Target");
  for (
    const [ending, pack] of [["", "ln all $OUT"], ["gz", "gzip -1 < all > $OUT"], [
      "zip",
      "zip -q1 $OUT all",
    ]]
  ) {
    const source = await jupidatorSite(rig, "huge", "huge", ending, pack);
    await rig.sh(
      `${EMPTY_APP}; ${MEASURED} $U update ${source} --dir app; cmp huge/all app/all; rm -r app www/huge`,
    );
    printMemory(`Installing a 2 GiB file, ${ending || "plain"}`, await peakMemory(rig), 200);
  }
  await hugeDelta(rig);
  await rig.sh("rm -r huge");
  await longManifests(rig);
}

/** The new file has lost its first megabyte, so nothing in it is where it was. */
async function hugeDelta(rig: Rig): Promise<void> {
  const source = await nativeSite(rig, "huge", "huge");
  await rig.sh(`${EMPTY_APP}; ${MEASURED} $U update ${source} --dir app`);
  printMemory("Installing it from `publish`", await peakMemory(rig), 200);
  await rig.sh(
    `{ tail -c +1048577 app/all; head -c 1M /dev/urandom; } > huge/all
    ${MEASURED} $U publish huge www/huge --version 2 --sign-key key.key`,
  );
  printMemory("Publishing a delta of it", await peakMemory(rig), 600);
  const { bytes } = await rig.traffic(`${MEASURED} $U update ${source} --dir app`);
  await rig.sh("cmp huge/all app/all; rm -r app www/huge");
  printMemory(`Applying that delta, of ${formatBytes(bytes)}`, await peakMemory(rig), 200);
}

async function longManifests(rig: Rig): Promise<void> {
  const dryRun = (count: number): Contender => {
    const items = Array.from(
      { length: count },
      (_, n) =>
        `[item] [name]d${n >> 7}/file${n}.txt[/name] [type]file[/type] [mode]update[/mode] [hash]${
          sha256Of(String(n))
        }[/hash] [size]${n}[/size] [perm]644[/perm] [/item]\n`,
    );
    Deno.writeTextFileSync(join(rig.folder, "www", `${count}.zml2`), items.join(""));
    return {
      before: EMPTY_APP,
      timed: `${MEASURED} $U update $URL/${count}.zml2 --dir app --dry-run`,
    };
  };
  const [few, many] = await rig.race([dryRun(20_000), dryRun(200_000)], 3);
  printMemory("A dry run of 200,000 ZML items", await peakMemory(rig), 400);
  printHeader(...HEADER);
  printRace("That dry run", "upstep, 20,000", [many, few], 10);
}

/** Many clients start, one after another, while a release is being published. */
export async function crowd(rig: Rig): Promise<void> {
  const [old, tree] = [
    await rig.package("typescript@5.8.3"),
    await rig.package("typescript@5.9.2"),
  ];
  const source = await nativeSite(rig, "crowd", old);
  const outcomes = await rig.sh(
    `$U publish ${tree} www/crowd --version 2 --sign-key key.key & pids=$!
    for n in $(seq ${CLIENTS}); do $U update ${source} --dir crowd/$n & pids+=" $!"; sleep 0.6; done
    for pid in $pids; do wait $pid; done
    for n in $(seq ${CLIENTS}); do if ${sameAs(old, "crowd/$n")}; then echo old; elif ${
      sameAs(tree, "crowd/$n")
    }; then echo new; else echo mixed; fi; done 2>/dev/null`,
  );
  const count = (word: string): number =>
    outcomes.split("\n").filter((line) => line === word).length;
  console.log(
    `\nOf ${CLIENTS} clients that ran around a publish, ${count("old")} ended on the old release, ${
      count("new")
    } on the new and ${count("mixed")} on neither.`,
  );
  if (count("mixed") > 0) throw new Error("A client ended on no whole release.");
}
