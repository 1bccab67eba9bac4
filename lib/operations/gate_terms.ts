import { toStoredName } from "../base/paths.ts";
import { lazy } from "../base/tasks.ts";
import type { Rights, Terms } from "../plan/gate/terms.ts";
import type { TreeEntry } from "../plan/tree.ts";
import { mayGiveTo, mayOpen, mayWriteIn } from "../system/accounts.ts";
import { freeBytes, holdsMountPoint, mountOf } from "../system/mounts.ts";

export const OWN_RIGHTS: Rights = {
  mayWriteIn,
  mayOpen,
  mayGiveTo,
  holdsMountPoint,
  mountOf,
  freeBytes,
};

/** Looks paths up in an inventory, which is read only if the gate asks. */
export function recordedIn(home: string, entries: () => readonly TreeEntry[]): Terms["recorded"] {
  const byName = lazy(() => new Map(entries().map((entry) => [entry.name, entry])));
  return (path) => byName().get(toStoredName(home, path));
}
