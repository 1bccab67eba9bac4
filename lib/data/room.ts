import { randomBytes } from "node:crypto";
import { dirname } from "@std/path";
import { UpstepError } from "../base/errors.ts";
import { sum } from "../base/sizes.ts";
import { formatBytes, inBrief } from "../base/wording.ts";
import type { Disk } from "../fs/disk.ts";
import { unlessMissing } from "../fs/files.ts";
import { isOnFileSystem, mountOf, unreservedBytes } from "../fs/mounts.ts";
import { writeFile } from "../fs/writing.ts";
import { partOf, type SavedRoot } from "./snapshot_folder.ts";
import { BLOCK_BYTES, bytesIn, type Survey } from "./survey.ts";

/** The data may grow before the stop, and the application needs room meanwhile. */
const HEADROOM = 1.05;
const MIN_RESERVE = 16 * BLOCK_BYTES, MAX_RESERVE = 16 << 20;
/** XFS and Btrfs want megabytes free for a change that takes one block. A small disk cannot spare that. */
const MAX_SLACK = 8 << 20, SLACK_SHARE = 0.03;

/**
 * Throws unless each mount can take its copies. `earlier` names the folders of the snapshot that
 * this one is to replace.
 */
export function requireRoom(
  disk: Disk,
  surveys: ReadonlyMap<SavedRoot, Survey>,
  earlier: readonly string[],
): void {
  for (const [mount, onMount] of Map.groupBy(surveys, ([{ store }]) => mountOf(store))) {
    const [[{ store }]] = onMount;
    const copied = onMount.filter(([root, found]) => !canClone(disk, root.store, found));
    const needed = HEADROOM * sum(copied.map(([, found]) => bytesIn(found))) +
      reserveFor(onMount.map(([, found]) => found));
    const free = unreservedBytes(store) ?? Infinity;
    if (needed <= free) continue;
    const names = inBrief(onMount.flatMap(([{ real }, found]) => found.size > 0 ? real : []));
    const old = earlier.filter((folder) => mountOf(folder) === mount);
    const ways = [
      "Free some space there",
      "leave bulk data out with --data-exclude",
      ...old.length > 0 ? [`delete the last update's snapshot in ${old.join(" and ")}`] : [],
      "or use --backup and --restore in place of --data",
    ];
    throw new UpstepError(
      "disk-full",
      `Not enough free space for a snapshot of ${names}: it needs ${formatBytes(needed)}, and ${
        dirname(store)
      } has ${formatBytes(free)}. Nothing was changed. ${ways.join(", ")}.`,
    );
  }
}

/** A restore deletes it first, and so has room for its folders on a disk that has filled since. */
export function writeReserve(disk: Disk, store: string, surveys: Survey[]): string {
  const path = partOf(store, "reserve");
  const free = isOnFileSystem(store, "xfs", "btrfs") ? unreservedBytes(store) ?? 0 : 0;
  const slack = Math.min(MAX_SLACK, Math.floor(SLACK_SHARE * free));
  // A file system might compress zeros away.
  writeFile(disk, path, randomBytes(reserveFor(surveys) + slack), 0o600);
  return path;
}

function reserveFor(surveys: Survey[]): number {
  const folders = surveys.flatMap((found) =>
    [...found.values()].filter(({ kind }) => kind === "folder")
  );
  return Math.min(MIN_RESERVE + 2 * BLOCK_BYTES * folders.length, MAX_RESERVE);
}

/** The largest file is tried, since Btrfs can refuse single files, as it does a database's. */
function canClone(disk: Disk, store: string, found: Survey): boolean {
  const [largest] = [...found].filter(([, { kind }]) => kind === "file")
    .sort(([, a], [, b]) => b.allocated - a.allocated);
  if (!largest) return false;
  const trial = partOf(store, "reserve");
  writeFile(disk, trial, "", 0o600);
  const isCloned = unlessMissing(() => disk.cloneContent(largest[0], trial)) ?? false;
  disk.remove(trial);
  return isCloned;
}
