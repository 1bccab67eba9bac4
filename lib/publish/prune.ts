import { UpstepError } from "../base/errors.ts";
import { filesOf } from "../plan/tree.ts";
import { Changes, type Reference, type SiteRelease, Tree } from "../site/format.ts";
import { fileName, objectName } from "../site/layout.ts";
import { loadObject, loadReleases } from "../site/objects.ts";
import type { Disk } from "../system/disk.ts";
import { walkFolder } from "../system/files.ts";
import { channelsIn, lockSite } from "./channel_editor.ts";
import { ObjectStore } from "./object_store.ts";

const STORED_NAME = /^(objects|files)\/[\da-f]{2}\/[\da-f]{64}$|^\.[\da-f]{12}\.tmp$/;

/**
 * Deletes the objects that only older releases need, across all channels. The indexes stay as they
 * are, so it needs no key, and a machine of any age can still update.
 */
export async function prune(
  disk: Disk,
  site: string,
  retain: number,
  dryRun: boolean,
): Promise<{ objects: number; bytes: number }> {
  using _lock = lockSite(site);
  const needed = await neededNames(new ObjectStore(disk, site), retain);
  const unneeded = [...walkFolder(site)].filter(({ name }) =>
    STORED_NAME.test(name) && !needed.has(name)
  );
  if (!dryRun) { for (const { path } of unneeded) disk.remove(path); }
  return {
    objects: unneeded.length,
    bytes: unneeded.reduce((sum, { stat }) => sum + stat.size, 0),
  };
}

async function neededNames(store: ObjectStore, retain: number): Promise<Set<string>> {
  const channels = channelsIn(store.site);
  if (channels.length === 0) {
    throw new UpstepError(
      "usage",
      `${store.site} has no channel, so it is not a site. Check the path.`,
    );
  }
  const needed = new Set<string>();
  const need = ({ sha256 }: Reference): void => void needed.add(objectName(sha256));
  const source: typeof store.source = (reference) => (need(reference), store.source(reference));
  for (const { index } of channels.flatMap(({ platforms }) => Object.values(platforms))) {
    const releases = await loadReleases(source, index);
    for (const { notes } of releases) if (notes) need(notes);
    for (
      const { tree, deltas } of retained(releases, retain).filter(({ tree }) => store.has(tree))
    ) {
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
  const offered = releases.filter(({ withdrawn }) => !withdrawn);
  const newestForAll = offered.findLastIndex(({ rollout }) => rollout === undefined);
  return offered.slice(Math.max(0, Math.min(newestForAll, offered.length - count)));
}
