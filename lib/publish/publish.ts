import { UpstepError } from "../base/errors.ts";
import { fromStoredName, isWithin } from "../base/paths.ts";
import type { Reporter } from "../base/reporter.ts";
import { totalSize } from "../base/sizes.ts";
import { forEachParallel } from "../base/tasks.ts";
import type { TreeEntry } from "../plan/tree.ts";
import { distinctFiles } from "../site/changes.ts";
import { type Reference, type SiteRelease, Tree } from "../site/format.ts";
import { deltaKey } from "../site/layout.ts";
import { loadObject } from "../site/objects.ts";
import type { Disk } from "../system/disk.ts";
import { realPathOf } from "../system/files.ts";
import { ensureFolder } from "../system/writing.ts";
import { ChannelEditor, lockSite, type Signing } from "./channel_editor.ts";
import { makeDelta } from "./make_delta.ts";
import type { ObjectStore } from "./object_store.ts";
import { groupBySize } from "./packs.ts";
import { scanBuild } from "./scan_build.ts";

export interface Publication extends Signing {
  build: string;
  site: string;
  version: string;
  channel: string;
  platform: string;
  application?: string;
  notes?: string;
  run: string[];
  rollout?: number;
  /** From how many earlier releases to make a delta. */
  deltas: number;
}

export interface Published {
  application: string;
  files: number;
  storedBytes: number;
  deltas: { from: string; bytes: number }[];
}

const PACK_BYTES = 32 * 2 ** 20;
const PARALLEL_COMPRESSIONS = 4;

/** Adds a release to a site. The channel's file is replaced last. */
export async function publish(
  publication: Publication,
  disk: Disk,
  reporter: Reporter,
  signal: AbortSignal,
): Promise<Published> {
  const { build, site, version, channel, platform, notes, run, rollout } = publication;
  if (isWithin(realPathOf(build), realPathOf(site))) {
    throw new UpstepError(
      "usage",
      `The site ${site} is inside the build, and would be published with it. Put it elsewhere.`,
    );
  }
  const entries = scanBuild(build, reporter);
  ensureFolder(disk, site);
  using _lock = lockSite(site);
  using editor = new ChannelEditor(disk, site, channel, publication, publication.application);
  const { store } = editor;
  const releases = await editor.releases(platform);
  if (releases.some((release) => release.version === version)) {
    throw new UpstepError(
      "usage",
      `Version ${version} is already in the channel ${channel} for ${platform}. A release never changes; choose a new version.`,
    );
  }
  const tree = await storeTree(store, build, entries, reporter, signal);
  const deltas: SiteRelease["deltas"] = {};
  const sizes: Published["deltas"] = [];
  for (const earlier of await newestWhole(store, releases, publication.deltas)) {
    const installed = (await loadObject(store.source, earlier.tree, Tree)).entries;
    const changes = await makeDelta(store, {
      installed,
      desired: entries,
      build,
      label: `Delta from ${earlier.version}`,
    }, reporter);
    if (!changes) continue;
    const stored = deltas[deltaKey(earlier.tree.sha256)] = await store.putText(
      JSON.stringify(changes),
    );
    sizes.push({ from: earlier.version, bytes: stored.size + (changes.patch?.size ?? 0) });
  }
  await editor.setReleases(platform, [...releases, {
    version,
    sequence: Math.max(Date.now(), editor.channel.serial + 1),
    tree,
    notes: notes === undefined ? undefined : await store.putText(notes),
    run: run.length > 0 ? run : undefined,
    rollout: rollout === 100 ? undefined : rollout,
    deltas,
  }]);
  signal.throwIfAborted();
  const { application } = editor.save();
  return {
    application,
    files: entries.filter(({ kind }) => kind === "file").length,
    storedBytes: store.storedBytes,
    deltas: sizes,
  };
}

/** The newest releases that have not been pruned, newest first. */
async function newestWhole(
  store: ObjectStore,
  releases: SiteRelease[],
  count: number,
): Promise<SiteRelease[]> {
  const whole: SiteRelease[] = [];
  for (const release of releases.toReversed()) {
    if (whole.length < count && await store.holdsWhole(release)) whole.push(release);
  }
  return whole;
}

/** Each content is stored twice: in a pack for fresh installs, and alone for repairs and old clients. */
async function storeTree(
  store: ObjectStore,
  build: string,
  entries: TreeEntry[],
  reporter: Reporter,
  signal: AbortSignal,
): Promise<Reference> {
  const files = distinctFiles(entries).map((file) => ({
    ...file,
    path: fromStoredName(build, file.name),
  }));
  const groups = groupBySize(files, PACK_BYTES);
  const packs: Tree["packs"] = [];
  const progress = reporter.progress("Compressing", totalSize(files));
  await forEachParallel(
    [...groups.entries()],
    PARALLEL_COMPRESSIONS,
    signal,
    async ([index, group], signal) => {
      packs[index] = { ...await store.putPack(group), count: group.length };
      for (const file of group) {
        signal.throwIfAborted();
        await store.putFile(file);
        progress.advance(file.size);
      }
    },
  );
  progress.finish();
  return await store.putText(JSON.stringify({ entries, packs } satisfies Tree));
}
