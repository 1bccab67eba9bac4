import { forEachParallel } from "../base/async.ts";
import { UpstepError } from "../base/errors.ts";
import { totalSize } from "../base/sizes.ts";
import type { Disk } from "../fs/disk.ts";
import { walkFolder } from "../fs/files.ts";
import { onOffer } from "../site/choose.ts";
import { Changes, type Reference, type SiteRelease } from "../site/format.ts";
import { CHANNEL_LIST, objectName } from "../site/layout.ts";
import { loadObject, loadReleases, type ObjectSource } from "../site/objects.ts";
import { Channels } from "./channels.ts";
import { contentNames, ObjectReader, PARALLEL_READS, unlessAbsent } from "./object_reader.ts";
import { TEMPORARY_NAME } from "./object_store.ts";
import type { SiteFiles, SitePlace } from "./site_files.ts";
import { lockSite } from "./site_lock.ts";

export interface Pruning extends SitePlace {
  site: string;
  retain: number;
  /** Each limits the pruning, and all else keeps every release. */
  channel?: string;
  platform?: string;
  dryRun: boolean;
}

export interface Pruned {
  objects: number;
  bytes: number;
  /** Their names, if they are on a host, where upstep cannot delete them. */
  toDelete?: string[];
}

interface PlatformIndex {
  index: Reference;
  isPruned: boolean;
}

const STORED_NAME = /^(objects|files)\/[\da-f]{2}\/[\da-f]{64}$/;

/**
 * Deletes the content that only older releases need. The indexes stay as they are, so it needs no
 * key, and a machine of any age can still update.
 */
export async function prune(disk: Disk, pruning: Pruning, signal: AbortSignal): Promise<Pruned> {
  const { site, live, retain, dryRun } = pruning;
  if (live) return await unneededOn(live, pruning, signal);
  using _lock = lockSite(disk, pruning);
  const needed = await neededNames(
    new ObjectReader(pruning, signal),
    await indexesOf(pruning),
    retain,
  );
  const unneeded = [...walkFolder(site)].filter(({ name }) =>
    STORED_NAME.test(name) && !needed.has(name) || TEMPORARY_NAME.test(name)
  );
  if (!dryRun) unneeded.forEach(({ path }) => disk.remove(path));
  return { objects: unneeded.length, bytes: totalSize(unneeded.map(({ stat }) => stat)) };
}

/** A host cannot be listed, so it is asked for whatever any release has ever referred to. */
async function unneededOn(live: SiteFiles, pruning: Pruning, signal: AbortSignal): Promise<Pruned> {
  const [objects, indexes] = [new ObjectReader(pruning, signal), await indexesOf(pruning)];
  const needed = await neededNames(objects, indexes, pruning.retain);
  const ever = await neededNames(
    objects,
    indexes.map(({ index }) => ({ index, isPruned: false })),
    0,
  );
  const found: { name: string; size: number }[] = [];
  await forEachParallel([...ever.difference(needed)], PARALLEL_READS, signal, async (name) => {
    const size = await live.sizeOf(name);
    if (size !== undefined) found.push({ name, size });
  });
  const toDelete = found.map(({ name }) => name).sort();
  return { objects: found.length, bytes: totalSize(found), toDelete };
}

/** The releases of each channel for each platform. */
async function indexesOf(pruning: Pruning): Promise<PlatformIndex[]> {
  const { site, live, channel: onlyChannel, platform: onlyPlatform } = pruning;
  const channels = new Channels(pruning);
  const all = await channels.all(onlyChannel);
  if (live && !await channels.listed()) {
    throw new UpstepError(
      "usage",
      `${channels.where} has no ${CHANNEL_LIST}, so another channel might need the same files. Write the name of every channel, one to a line, to ${CHANNEL_LIST} in ${site}, and upload that.`,
    );
  }
  const indexes = all.flatMap(({ channel: { channel, platforms } }) =>
    Object.entries(platforms).map(([platform, { index }]) => ({
      index,
      isPruned: channel === (onlyChannel ?? channel) && platform === (onlyPlatform ?? platform),
    }))
  );
  if (indexes.some(({ isPruned }) => isPruned)) return indexes;
  const named = [onlyChannel, onlyPlatform].filter(Boolean).join(" for ");
  throw new UpstepError(
    "usage",
    `${channels.where} has no releases of ${named}. "upstep site list" shows what it has.`,
  );
}

async function neededNames(
  objects: ObjectReader,
  indexes: PlatformIndex[],
  retain: number,
): Promise<Set<string>> {
  const needed = new Set<string>();
  const need = ({ sha256 }: Pick<Reference, "sha256">): void => void needed.add(objectName(sha256));
  const source: ObjectSource = (reference) => (need(reference), objects.source(reference));
  for (const { index, isPruned } of indexes) {
    const releases = await loadReleases(source, index);
    // Every file list stays, since `--from` learns from it what an old release owned.
    for (const { notes, tree } of releases) [tree, notes ?? tree].forEach(need);
    for (const release of isPruned ? retained(releases, retain) : releases) {
      const tree = await objects.treeOf(release);
      if (!tree && onOffer(releases).includes(release)) await objects.source(release.tree);
      for (const name of tree ? contentNames(tree) : []) needed.add(name);
      for (const delta of tree ? Object.values(release.deltas) : []) {
        const patch = (await unlessAbsent(loadObject(source, delta, Changes)))?.patch;
        if (patch) need(patch);
      }
    }
  }
  return needed;
}

/** The newest few, and every release that some machine may be offered. */
function retained(releases: SiteRelease[], count: number): SiteRelease[] {
  const active = releases.filter(({ withdrawn }) => !withdrawn);
  return active.slice(-Math.max(count, onOffer(releases).length));
}
