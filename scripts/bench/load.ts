import { MEASURED, peakMemory } from "./bytes.ts";
import { EMPTY_APP, printHeader, printRow, type Rig, sameAs } from "./rig.ts";
import { jupidatorSite, nativeSite } from "./sites.ts";

const CLIENTS = 50;

/** Peak resident memory while a 2 GiB file is installed. */
export async function memory(rig: Rig): Promise<void> {
  await rig.sh(
    "mkdir huge; head -c 24M /dev/urandom | base64 -w0 > part; for _ in {1..32}; do cat part; head -c 32M /dev/zero; done > huge/all",
  );
  printHeader("A 2 GiB file", "Peak memory", "Target");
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
    printRow(ending || "plain", await peakMemory(rig), "200 MiB");
  }
  await rig.sh("rm -r huge");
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
