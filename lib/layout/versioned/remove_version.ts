import { childOf, fromStoredName, isWithin } from "../../base/paths.ts";
import { mayOpen } from "../../fs/accounts.ts";
import { holdSame } from "../../fs/comparing.ts";
import { areOneFile, type FileStatus } from "../../fs/file_status.ts";
import { listFolder, readLink, realPathOf, statOf } from "../../fs/files.ts";
import { mountPointsIn } from "../../fs/mounts.ts";
import { isEmptyFolder } from "../../fs/unreadable_names.ts";
import { nameIn, pointsTo, type TreeEntry } from "../../plan/tree.ts";
import { readEntries } from "../../record/inventory.ts";
import { SetAside } from "../../record/set_aside.ts";
import type { KeptVersion } from "../../record/versions.ts";
import { sha256IfReadable } from "../../trust/digest.ts";
import { entryFinder } from "../gate_policy.ts";
import type { Machine } from "../plan_context.ts";
import { VersionPaths } from "./paths.ts";

/**
 * Removes a version's folder. It deletes only what is its release's, is also in the current
 * version, or `isCopy`, and sets the rest aside. It follows no link, and leaves alone a mount and
 * any folder that the current version uses. It can be run again.
 */
export function removeVersion(
  { workspace, hashes }: Pick<Machine, "workspace" | "hashes">,
  { folder, installed }: KeptVersion,
  isCopy: (name: string, path: string) => boolean = () => false,
): void {
  const { disk, reporter, home } = workspace;
  const paths = new VersionPaths(home);
  const top = paths.folder(folder);
  const [device, inUse] = [statOf(top)?.device, mountPointsIn(top)];
  const recorded = entryFinder(() => readEntries(workspace, installed));
  using aside = new SetAside(workspace);

  function pruneFile(path: string, name: string, stat: FileStatus): void {
    const other = fromStoredName(paths.current, name);
    const otherStat = statOf(other);
    const isLinked = areOneFile(stat, otherStat) && stat.links !== 1;
    const isNoLoss = isLinked || stat.kind === "special" || isCopy(name, path) ||
      isAsReleased(path, stat, recorded(name)) ||
      !areOneFile(stat, otherStat) && holdSame(path, other);
    if (isNoLoss) disk.remove(path);
    if (isLinked) hashes.noteLinking(other, stat);
  }

  function prune(path: string, name: string): void {
    const stat = inUse.includes(path) ? undefined : statOf(path);
    if (!stat) return;
    if (stat.kind !== "folder") return pruneFile(path, name, stat);
    const isReachedFromCurrent = areOneFile(
      stat,
      statOf(realPathOf(fromStoredName(paths.current, name))),
    );
    if (stat.device !== device || isReachedFromCurrent) return void inUse.push(path);
    if ((stat.mode & 0o700) !== 0o700) disk.chmod(path, stat.mode | 0o700);
    for (const child of listFolder(path)) prune(childOf(path, child), nameIn(name, child));
    if (isEmptyFolder(path)) disk.remove(path);
  }

  function setAside(path: string): void {
    if (inUse.includes(path) || !statOf(path)) return;
    if (!inUse.some((other) => isWithin(path, other))) return aside.move(path);
    for (const child of listFolder(path)) setAside(childOf(path, child));
  }

  const versions = statOf(paths.versions);
  const closed = versions?.kind === "folder" && mayOpen(versions) ? versions : undefined;
  if (closed) disk.chmod(paths.versions, closed.mode | 0o700);
  try {
    prune(top, "");
    setAside(top);
  } finally {
    if (closed) disk.chmod(paths.versions, closed.mode);
  }
  disk.flush([paths.versions]);
  if (inUse.length === 0) return;
  reporter.warn(
    `${top} is no longer needed, but ${
      inUse[0]
    } is a mount or is used by the current version, so it stays. Remove it by hand once it is free.`,
  );
}

export function isAsReleased(
  path: string,
  stat: FileStatus | undefined,
  entry?: TreeEntry,
): boolean {
  if (entry?.kind === "link") {
    return stat?.kind === "link" && pointsTo(readLink(path), entry.target);
  }
  return entry?.kind === "file" && stat?.kind === "file" && stat.size === entry.size &&
    sha256IfReadable(path) === entry.sha256;
}
