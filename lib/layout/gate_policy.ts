import { lazy } from "../base/async.ts";
import { toStoredName } from "../base/paths.ts";
import { mayGiveTo, mayOpen, mayWriteIn } from "../fs/accounts.ts";
import { freeBytes, holdsMountPoint, mountOf } from "../fs/mounts.ts";
import type { Policy, Rights } from "../plan/gate/policy.ts";
import type { EntryFinder, TreeEntry } from "../plan/tree.ts";

export const OWN_RIGHTS: Rights = {
  mayWriteIn,
  mayOpen,
  mayGiveTo,
  holdsMountPoint,
  mountOf,
  freeBytes,
};

/** Looks names up in an inventory, which is read only if someone asks. */
export function entryFinder(entries: () => readonly TreeEntry[]): EntryFinder {
  const byName = lazy(() => new Map(entries().map((entry) => [entry.name, entry])));
  return (name) => byName().get(name);
}

/** The same for the paths of a folder. */
export function recordedIn(home: string, find: EntryFinder): Policy["recorded"] {
  return (path) => find(toStoredName(home, path));
}

/** For a caller that looks up nothing by name. */
export function recordedAmong(
  home: string,
  entries: () => readonly TreeEntry[],
): Policy["recorded"] {
  return recordedIn(home, entryFinder(entries));
}
