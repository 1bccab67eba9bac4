import { basename, dirname, join } from "@std/path";
import { messageOf } from "../base/errors.ts";
import type { Disk } from "../fs/disk.ts";
import { listFolder, statOf } from "../fs/files.ts";
import { mountOf, unreservedBytes } from "../fs/mounts.ts";
import { ensureFolder, removeTree } from "../fs/writing.ts";
import { describeSize, measure } from "../record/set_aside_list.ts";
import type { Workspace } from "../record/workspace.ts";
import { Copier } from "./copier.ts";
import { partOf, SnapshotFolder } from "./snapshot_folder.ts";
import { TreeSync } from "./tree_sync.ts";

/** Data from another mount comes to `.upstep/` only if it takes at most this much of the room there. */
const MAX_SHARE_OF_ROOM = 0.1;

/** Removes every snapshot but one. What a restore has replaced is set aside first. Needs the lock. */
export async function discardSnapshots(workspace: Workspace, kept?: string): Promise<void> {
  for (const id of listFolder(workspace.path("snapshots")).filter((id) => id !== kept)) {
    const own = workspace.path("snapshots", id);
    try {
      await setAside(
        workspace,
        partOf(own, "replaced-backup"),
        `backup-${id}`,
        "A backup of the database",
      );
      const stores = SnapshotFolder.open(workspace, id)?.stores ?? [own];
      // Its own folder goes last, since only that names the others.
      for (const [index, store] of [...stores.entries()].reverse()) {
        const name = index === 0 ? `data-${id}` : `data-${id}.${index}`;
        await setAside(workspace, partOf(store, "replaced"), name, "The data that was replaced");
        removeTree(workspace.disk, store);
        workspace.disk.flush([dirname(store)]);
      }
    } catch (error) {
      workspace.reporter.warn(`The snapshot ${own} stays until a later run. ${messageOf(error)}`);
    }
  }
}

async function setAside(
  workspace: Workspace,
  from: string,
  name: string,
  subject: string,
): Promise<void> {
  const size = measure(from);
  if (size.files === 0) return;
  const place = await move(workspace.disk, from, workspace.path("set-aside", name), size.bytes);
  workspace.disk.flush([dirname(from), dirname(place)]);
  workspace.reporter.warn(`${subject} (${describeSize(size)}) is set aside in ${place}.`);
}

/** Returns where it is now: at `entry`, or beside its store with a link there. It can be run again. */
async function move(disk: Disk, from: string, entry: string, bytes: number): Promise<string> {
  disk.flush(ensureFolder(disk, dirname(entry)).map((made) => dirname(made)));
  const begun = statOf(entry)?.kind;
  if (!begun && mountOf(from) === mountOf(dirname(entry))) {
    disk.rename(from, entry);
    return entry;
  }
  if (begun === "folder" || !begun && fits(bytes, entry)) {
    disk.flush(await new TreeSync(disk, new Copier(disk)).run(from, entry));
    // What a crash leaves of it must not be taken for the whole.
    disk.rename(from, `${from}.copied`);
    return entry;
  }
  const place = join(dirname(dirname(from)), `.upstep-set-aside-${basename(entry)}`);
  if (!begun) disk.symlink(place, entry, entry, "folder");
  disk.flush([dirname(entry)]);
  disk.rename(from, place);
  return place;
}

function fits(bytes: number, path: string): boolean {
  return bytes <= MAX_SHARE_OF_ROOM * (unreservedBytes(path) ?? 0);
}
