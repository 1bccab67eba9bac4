import { EMPTY_APP, type Job, median, type Rig, sameAs } from "./rig.ts";
import { jupidatorSite, nativeSite } from "./sites.ts";
import { type Allowance, marked, printJob, printJobHeader } from "./table.ts";

const IDLE: Allowance = { text: "+50 ms", limit: (seconds) => seconds + 0.05 };
const FRESH: Allowance = { text: "1.25x", limit: (seconds) => seconds * 1.25 };
const VERSIONED: Allowance = { text: "1.5x", limit: (seconds) => seconds * 1.5 };
const MAX_RSYNC_RATIO = 1.1, MAX_STOPPED_MS = 100;

/** Installs, updates and checks of a tree of many files. */
export async function time(rig: Rig): Promise<void> {
  const [old, tree] = [await rig.package("next@15.3.1"), await rig.package("next@15.3.2")];
  const update = `$U update ${await nativeSite(rig, "next", old, tree)} --dir app`;
  const archive = await jupidatorSite(rig, "tgz", tree, "tar.gz", "tar czf $OUT .");
  const fresh = (timed: string): Job => ({ before: EMPTY_APP, timed, check: sameAs(tree) });
  const installOld = `${EMPTY_APP}; ${update} --to 1`;
  const fromOld = (timed: string): Job => ({ ...fresh(timed), before: installOld });
  const row = async (
    work: string,
    job: Job,
    allowance?: Allowance,
    rounds?: number,
  ): Promise<void> => printJob(work, await rig.race(rig.paired(job), rounds), allowance);

  printJobHeader();
  await row("Fresh install, from `publish`", fresh(update), FRESH);
  await row("Fresh install, as one tar.gz", fresh(`$U update ${archive} --dir app`), FRESH);
  const [rsync, ...updates] = await rig.race([
    fromOld(`rsync -rc --delete --exclude .upstep --fsync ${tree}/ app`),
    ...rig.paired(fromOld(update)),
  ]);
  printJob("Update", updates);
  await row("Update with `--layout versions`", {
    before: `${installOld} --layout versions`,
    timed: update,
    check: sameAs(tree, "app/current/"),
  }, VERSIONED);
  // A baseline may not read what a later build has recorded, so each has a folder of its own.
  const own = update.replace("--dir app", '--dir "own$U"');
  for (const build of rig.settings.builds) await rig.sh(own, build);
  await row("`verify`", { timed: '$U verify --dir "own$U"' });
  await row("Nothing to do", { timed: own }, IDLE, 4 * rig.settings.rounds + 1);

  const ratio = updates[0].seconds / rsync.seconds;
  const stopped = await stoppedMs(rig, `${installOld}; ${update}`);
  console.log(
    `\nThe update takes ${ratio.toFixed(2)}x of rsync's ${rsync.seconds.toFixed(3)} s (${
      marked(`target ${MAX_RSYNC_RATIO}x`, ratio > MAX_RSYNC_RATIO)
    }), and stops the application for ${stopped.toFixed(0)} ms (${
      marked(`target ${MAX_STOPPED_MS} ms`, stopped >= MAX_STOPPED_MS)
    }).`,
  );
}

/** From the stop command to the start command. */
async function stoppedMs(rig: Rig, update: string): Promise<number> {
  const pauses: number[] = [];
  for (let round = 0; round < rig.settings.rounds; round++) {
    const stamps = await rig.sh(
      `${update} --stop 'date +%s%N > ../stamps' --start 'date +%s%N >> ../stamps'; cat stamps`,
    );
    const [stopped, started] = stamps.trim().split("\n").map(Number);
    pauses.push((started - stopped) / 1e6);
  }
  return median(pauses);
}
