import { UpstepError } from "../base/errors.ts";
import { fromStoredName } from "../base/paths.ts";
import type { Reporter } from "../base/reporter.ts";
import { totalSize } from "../base/sizes.ts";
import { forEachParallel, heed, sleep } from "../base/tasks.ts";
import { distinctFiles } from "../site/changes.ts";
import { type Reference, type SiteRelease, Tree } from "../site/format.ts";
import { deltaKey } from "../site/layout.ts";
import { loadObject } from "../site/objects.ts";
import type { Disk } from "../system/disk.ts";
import { type ChannelChange, ChannelEditor } from "./channel_editor.ts";
import { type Delta, makeDelta } from "./make_delta.ts";
import type { ObjectReader } from "./object_reader.ts";
import type { ObjectStore } from "./object_store.ts";
import { groupBySize } from "./packs.ts";
import { type Build, scanBuild } from "./scan_build.ts";
import { lockSite } from "./site_lock.ts";
import { checkOperands, checkSigning, warnOfLowerVersion, warnOfMissingParts } from "./slips.ts";

export interface Publication extends ChannelChange {
  build: string;
  version: string;
  platform: string;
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

interface StoredDelta {
  from: SiteRelease;
  list: Reference;
  /** Of the list and the patch together. */
  bytes: number;
}

const PACK_BYTES = 32 * 2 ** 20;
const PARALLEL_COMPRESSIONS = 4;

/**
 * Adds a release to a site. The channel's file is replaced last. Until `onWriting` is called nothing
 * needs tidying, so the long work before it can be ended at any moment.
 */
export async function publish(
  publication: Publication,
  disk: Disk,
  reporter: Reporter,
  signal: AbortSignal,
  onWriting: () => void = () => {},
): Promise<Published> {
  const { platform, live } = publication;
  checkOperands(publication.build, publication, reporter);
  const build = scanBuild(publication.build, reporter);
  using _lock = lockSite(disk, publication, { mayMake: true });
  using editor = await ChannelEditor.open(disk, publication, signal);
  const { objects, store, before } = editor;
  checkSigning(before, publication, reporter);
  if (live && !before.found) {
    reporter.info(
      `${live.placeOf("")} has no channel ${publication.channel} yet, so this starts it.`,
    );
  }
  const releases = await editor.releases(platform);
  requireNewVersion(publication, releases);
  warnOfLowerVersion(publication.version, releases, reporter);
  await warnOfMissingParts(objects, releases, reporter);
  const bases = await newestWhole(objects, releases, publication.deltas);
  const deltas = await deltasTo(build, objects, bases, reporter, signal);

  onWriting();
  store.removeLeftovers();
  const tree = await storeTree(store, build, reporter, signal);
  const stored = await storeDeltas(store, deltas);
  await editor.setReleases(platform, [
    ...releases,
    await releaseOf(publication, editor, tree, stored),
  ]);
  await sleep(1, signal);
  return {
    application: editor.save().application,
    files: build.entries.filter(({ kind }) => kind === "file").length,
    storedBytes: store.storedBytes,
    deltas: stored.map(({ from, bytes }) => ({ from: from.version, bytes })),
  };
}

function requireNewVersion(
  { version, channel, platform }: Publication,
  releases: SiteRelease[],
): void {
  if (!releases.some((release) => release.version === version)) return;
  throw new UpstepError(
    "usage",
    `Version ${version} is already in the channel ${channel} for ${platform}. A release never changes; choose a new version.`,
  );
}

async function releaseOf(
  { version, notes, run, rollout }: Publication,
  { store, channel }: ChannelEditor,
  tree: Reference,
  deltas: StoredDelta[],
): Promise<SiteRelease> {
  return {
    version,
    sequence: Math.max(Date.now(), channel.serial + 1),
    tree,
    notes: notes === undefined ? undefined : await store.putText(notes),
    run: run.length > 0 ? run : undefined,
    rollout: rollout === 100 ? undefined : rollout,
    deltas: Object.fromEntries(deltas.map(({ from, list }) => [deltaKey(from.tree.sha256), list])),
  };
}

async function deltasTo(
  { folder, entries }: Build,
  objects: ObjectReader,
  releases: SiteRelease[],
  reporter: Reporter,
  signal: AbortSignal,
): Promise<Map<SiteRelease, Delta>> {
  const deltas = new Map<SiteRelease, Delta>();
  for (const release of releases) {
    const installed = (await loadObject(objects.source, release.tree, Tree)).entries;
    const job = {
      installed,
      desired: entries,
      build: folder,
      label: `Delta from ${release.version}`,
    };
    const delta = await makeDelta(objects, job, reporter, signal);
    if (delta) deltas.set(release, delta);
  }
  return deltas;
}

async function storeDeltas(
  store: ObjectStore,
  deltas: Map<SiteRelease, Delta>,
): Promise<StoredDelta[]> {
  const stored: StoredDelta[] = [];
  for (const [from, { changes, patch }] of deltas) {
    if (patch) await store.put([patch]);
    const list = await store.putText(JSON.stringify(changes));
    stored.push({ from, list, bytes: list.size + (patch?.length ?? 0) });
  }
  return stored;
}

/** The newest releases that have not been pruned, newest first. */
async function newestWhole(
  objects: ObjectReader,
  releases: SiteRelease[],
  count: number,
): Promise<SiteRelease[]> {
  const whole: SiteRelease[] = [];
  for (const release of releases.toReversed()) {
    if (whole.length < count && await objects.holdsWhole(release)) whole.push(release);
  }
  return whole;
}

/** Each content is stored twice: in a pack for fresh installs, and alone for repairs and old clients. */
async function storeTree(
  store: ObjectStore,
  { folder, entries }: Build,
  reporter: Reporter,
  signal: AbortSignal,
): Promise<Reference> {
  const files = distinctFiles(entries).map((file) => ({
    ...file,
    path: fromStoredName(folder, file.name),
  }));
  const groups = groupBySize(files, PACK_BYTES);
  const packs: Tree["packs"] = [];
  const progress = reporter.progress("Compressing", totalSize(files));
  await forEachParallel(
    [...groups.entries()],
    PARALLEL_COMPRESSIONS,
    signal,
    async ([index, group], signal) => {
      packs[index] = { ...await store.putPack(group, signal), count: group.length };
      for (const file of group) {
        await heed(signal);
        await store.putFile(file, signal);
        progress.advance(file.size);
      }
    },
  );
  progress.finish();
  return await store.putText(JSON.stringify({ entries, packs } satisfies Tree));
}
