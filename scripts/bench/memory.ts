import { join } from "@std/path";
import { sha256Of } from "../../lib/base/sha256.ts";
import { EMPTY_APP, type Job, type Rig } from "./rig.ts";
import { jupidatorSite, nativeSite } from "./sites.ts";
import { printJob, printJobHeader } from "./table.ts";

const PACKAGINGS: [ending: string, pack: string][] = [
  ["", "ln all $OUT"],
  ["gz", "gzip -1 < all > $OUT"],
  ["zip", "zip -q1 $OUT all"],
];
const MANIFEST_ITEMS = 200_000;

/** Peak resident memory, with a 2 GiB file and with a long manifest. */
export async function memory(rig: Rig): Promise<void> {
  const row = async (work: string, job: Job, rounds = 1): Promise<void> =>
    printJob(work, await rig.race(rig.paired(job), rounds));
  const install = (source: string): Job => ({
    timed: `$U update ${source} --dir big`,
    check: "cmp huge/all big/all; rm -r big",
  });
  await rig.sh(
    `mkdir huge; head -c 24M /dev/urandom | base64 -w0 > part
    for _ in {1..32}; do cat part; head -c 32M /dev/zero; done > huge/all`,
  );
  printJobHeader();
  for (const [ending, pack] of PACKAGINGS) {
    const source = await jupidatorSite(rig, "huge", "huge", ending, pack);
    await row(`Installing a 2 GiB file, ${ending || "plain"}`, install(source));
    await rig.sh("rm -r www/huge");
  }
  const source = await nativeSite(rig, "huge", "huge");
  await row("Installing it from `publish`", install(source));
  // The new file has lost its first megabyte, so nothing in it is where it was.
  await rig.sh(
    `mv www/huge first; { tail -c +1048577 huge/all; head -c 1M /dev/urandom; } > next
    mv next huge/all`,
  );
  await row("Publishing a delta of it", {
    before: "rm -rf www/huge; cp -a first www/huge",
    timed: "$U publish huge www/huge --version 2 --sign-key key.key",
  });
  await row("Applying that delta", {
    ...install(source),
    before: `$U update ${source} --dir big --to 1`,
  });
  await rig.sh("rm -r huge first www/huge");

  Deno.writeTextFileSync(join(rig.settings.folder, "www", "long.zml2"), longManifest());
  await row(`A dry run of ${MANIFEST_ITEMS.toLocaleString("en-US")} ZML items`, {
    before: EMPTY_APP,
    timed: "$U update $URL/long.zml2 --dir app --dry-run > /dev/null",
  }, 3);
}

function longManifest(): string {
  return Array.from(
    { length: MANIFEST_ITEMS },
    (_, n) =>
      `[item] [name]d${n >> 7}/file${n}.txt[/name] [type]file[/type] [mode]update[/mode] [hash]${
        sha256Of(String(n))
      }[/hash] [size]${n}[/size] [perm]644[/perm] [/item]\n`,
  ).join("");
}
