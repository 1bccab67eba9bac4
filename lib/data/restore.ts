import { dirname } from "@std/path";
import { UpstepError } from "../base/errors.ts";
import { fromStoredName, isWithin } from "../base/paths.ts";
import { mayOpen, mayWrite, mayWriteIn } from "../fs/accounts.ts";
import { exists, statOf } from "../fs/files.ts";
import { destinationOf } from "../fs/links.ts";
import { liveView } from "../fs/live_view.ts";
import { ensureFolder } from "../fs/writing.ts";
import { requireTrustedLinks } from "../plan/gate/links.ts";
import { Overlay } from "../plan/overlay.ts";
import { Copier } from "./copier.ts";
import { type DataRoot, DataSet } from "./data_set.ts";
import { Restorer } from "./restorer.ts";
import { partOf, type SavedRoot, type SnapshotFolder } from "./snapshot_folder.ts";
import { awaitStragglers } from "./stragglers.ts";
import { type SyncMethod, TreeSync } from "./tree_sync.ts";

/** For an undo. What differs goes to each store's `replaced/`, and the snapshot is then used up. */
export async function restoreByLinks(snapshot: SnapshotFolder): Promise<void> {
  const { workspace: { disk, home, reporter }, description: { named, exclude, roots } } = snapshot;
  const data = new DataSet(home, named, exclude);
  await awaitStragglers(data, reporter);
  const reserves = snapshot.stores.map((store) => partOf(store, "reserve"));
  for (const path of reserves) disk.remove(path);
  // Some file systems give the blocks back only then.
  disk.flush(snapshot.stores);
  for (const root of roots) {
    const aside = partOf(root.store, "replaced", root.name);
    const restorer = new Restorer(disk, skipping(data, root), aside);
    disk.flush([...await bringBack(snapshot, root, restorer), ...restorer.folders]);
    if (root.ending || today(root).real === root.real) continue;
    reporter.warn(
      `${root.path} no longer leads to ${root.real}, which is restored. Point it back.`,
    );
  }
}

/**
 * For a rollback, which has a snapshot of what is written over, but for `alsoExcluded`. This one
 * stays as it is, so that a rollback that fails can be tried again.
 */
export async function restoreByCopies(
  snapshot: SnapshotFolder,
  alsoExcluded: readonly string[],
): Promise<void> {
  const { workspace: { disk, home }, description: { named, exclude, roots } } = snapshot;
  const data = new DataSet(home, named.map(today), [...exclude, ...alsoExcluded]);
  for (const root of roots.map(today)) {
    const saved = partOf(root.store, "data", root.name);
    // A folder of the snapshot's may have become a mount since.
    const skips = (name: string): boolean =>
      skipping(data, root)(name) &&
      !(data.holds(fromStoredName(root.real, name)) && statOf(fromStoredName(saved, name)));
    disk.flush(await bringBack(snapshot, root, new Copier(disk, skips)));
  }
}

/** Throws if the data has moved since the snapshot. Returns those of today's paths that it lacks. */
export function pathsLacking(snapshot: SnapshotFolder, paths: readonly string[]): string[] {
  const roots = snapshot.description.roots.map(today);
  const lacking = paths.filter((path) =>
    exists(path) && !roots.some(({ real }) => isWithin(real, destinationOf(path)))
  );
  const gone = roots.find(({ real, store, name, ending }) =>
    !ending && !statOf(real) && statOf(partOf(store, "data", name))
  );
  if (!gone || lacking.length === 0) return lacking;
  throw new UpstepError(
    "conflict",
    `The snapshot is of ${gone.path}, which is gone, and not of ${
      lacking[0]
    }. If the data has moved, make the old path a link to the new one.`,
  );
}

/** Where its path leads now. */
function today<Root extends DataRoot>(root: Root): Root {
  return { ...root, real: destinationOf(root.path) + (root.ending ?? "") };
}

/** Returns what must be flushed. */
async function bringBack(
  { workspace: { disk, home } }: SnapshotFolder,
  { real, store, name }: SavedRoot,
  method: SyncMethod,
): Promise<string[]> {
  const saved = partOf(store, "data", name);
  requireTrustedRoutes(home, [dirname(real), dirname(saved)]);
  const made = statOf(saved) ? ensureFolder(disk, dirname(real)) : [];
  return [
    ...made.map((folder) => dirname(folder)),
    ...await new TreeSync(disk, method).run(saved, real),
  ];
}

function skipping(data: DataSet, { real }: DataRoot): SyncMethod["skips"] {
  return (name) => data.skips(fromStoredName(real, name));
}

/** A restore that cannot be carried out must not be found out after the update. */
export function requireRestorable(home: string, { named }: DataSet): void {
  requireTrustedRoutes(home, named.map(({ path }) => path));
  for (const { real, ending } of named) {
    const stat = statOf(real);
    const mayChange = stat?.kind === "folder"
      ? mayWriteIn(real) || mayOpen(stat)
      : !stat || mayWriteIn(dirname(real)) || mayWrite(real);
    if (mayChange || ending) continue;
    throw new UpstepError(
      "failed",
      `This run may not write in ${real}, so it could not restore that data. Run as a user who may. If a timer's sandbox forbids it, run "upstep timer install" again.`,
    );
  }
}

/** The application's user must not aim root's reads and writes elsewhere. */
function requireTrustedRoutes(home: string, paths: readonly string[]): void {
  if (Deno.uid() !== 0) return;
  const overlay = new Overlay(liveView(home));
  for (const path of paths) requireTrustedLinks(overlay, path);
}
