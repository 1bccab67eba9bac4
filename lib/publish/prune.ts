import { UpstepError } from "../base/errors.ts";
import { totalSize } from "../base/sizes.ts";
import { filesOf } from "../plan/tree.ts";
import { onOffer } from "../site/choose.ts";
import { Changes, type Reference, type SiteRelease, Tree } from "../site/format.ts";
import { fileName, objectName } from "../site/layout.ts";
import { loadObject, loadReleases, type ObjectSource } from "../site/objects.ts";
import type { Disk } from "../system/disk.ts";
import { walkFolder } from "../system/files.ts";
import { lockSite } from "./channel_editor.ts";
import { channelsIn } from "./channel_files.ts";
import { ObjectStore, TEMPORARY_NAME } from "./object_store.ts";

export interface Pruning {
  site: string;
  retain: number;
  /** Each limits the pruning, and all else keeps every release. */
  channel?: string;
  platform?: string;
  dryRun: boolean;
}

interface Track {
  index: Reference;
  isPruned: boolean;
}

const STORED_NAME = /^(objects|files)\/[\da-f]{2}\/[\da-f]{64}$/;

/**
 * Deletes the content that only older releases need. The indexes stay as they are, so it needs no
 * key, and a machine of any age can still update.
 */
export async function prune(
  disk: Disk,
  pruning: Pruning,
): Promise<{ objects: number; bytes: number }> {
  const { site, retain, dryRun } = pruning;
  using _lock = lockSite(site);
  const needed = await neededNames(new ObjectStore(disk, site), tracksOf(pruning), retain);
  const unneeded = [...walkFolder(site)].filter(({ name }) =>
    STORED_NAME.test(name) && !needed.has(name) || TEMPORARY_NAME.test(name)
  );
  if (!dryRun) { for (const { path } of unneeded) disk.remove(path); }
  return { objects: unneeded.length, bytes: totalSize(unneeded.map(({ stat }) => stat)) };
}

/** The releases of each channel for each platform. */
function tracksOf({ site, ...only }: Pruning): Track[] {
  const tracks = channelsIn(site).flatMap(({ channel, platforms }) =>
    Object.entries(platforms).map(([platform, { index }]) => ({
      index,
      isPruned: channel === (only.channel ?? channel) && platform === (only.platform ?? platform),
    }))
  );
  if (tracks.some(({ isPruned }) => isPruned)) return tracks;
  const named = [only.channel, only.platform].filter(Boolean).join(" for ");
  throw new UpstepError(
    "usage",
    `${site} has no releases of ${named}. "upstep site list" shows what it has.`,
  );
}

async function neededNames(
  store: ObjectStore,
  tracks: Track[],
  retain: number,
): Promise<Set<string>> {
  const needed = new Set<string>();
  const need = ({ sha256 }: Pick<Reference, "sha256">): void => void needed.add(objectName(sha256));
  const source: ObjectSource = (reference) => (need(reference), store.source(reference));
  for (const { index, isPruned } of tracks) {
    const releases = await loadReleases(source, index);
    // Every file list stays, since `--from` learns from it what an old release owned.
    for (const { notes, tree } of releases) [tree, notes ?? tree].forEach(need);
    const kept = isPruned ? retained(releases, retain) : releases;
    for (const { tree, deltas } of kept.filter(({ tree }) => store.has(tree))) {
      const { entries, packs } = await loadObject(source, tree, Tree);
      packs.forEach(need);
      for (const { sha256 } of filesOf(entries)) needed.add(fileName(sha256));
      for (const delta of Object.values(deltas).filter((delta) => store.has(delta))) {
        const { patch } = await loadObject(source, delta, Changes);
        if (patch) need(patch);
      }
    }
  }
  return needed;
}

/** The newest few, and every release that some machine may be offered. */
function retained(releases: SiteRelease[], count: number): SiteRelease[] {
  const standing = releases.filter(({ withdrawn }) => !withdrawn);
  return standing.slice(-Math.max(count, onOffer(releases).length));
}
