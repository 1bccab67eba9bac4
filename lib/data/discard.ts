import { dirname, join } from "@std/path";
import { messageOf } from "../base/errors.ts";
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
      await setAside(workspace, partOf(own, "replaced-backup"), `backup-${id}`);
      const stores = SnapshotFolder.open(workspace, id)?.stores ?? [own];
      // Its own folder goes last, since only that names the others.
      for (const [index, store] of [...stores.entries()].reverse()) {
        await setAside(
          workspace,
          partOf(store, "replaced"),
          `data-${id}${index ? `.${index}` : ""}`,
        );
        removeTree(workspace.disk, store);
        workspace.disk.flush([dirname(store)]);
      }
    } catch (error) {
      workspace.reporter.warn(`The snapshot ${own} stays until a later run. ${messageOf(error)}`);
    }
  }
}

async function setAside(workspace: Workspace, from: string, name: string): Promise<void> {
  if (!statOf(from)) return;
  const { disk, reporter } = workspace;
  const [size, entry] = [measure(from), workspace.path("set-aside", name)];
  if (size.files === 0) return;
  disk.flush(ensureFolder(disk, dirname(entry)).map((made) => dirname(made)));
  let place = entry;
  if (mountOf(from) === mountOf(dirname(entry))) disk.rename(from, entry);
  else if (statOf(entry)?.kind === "folder" || !statOf(entry) && fits(size.bytes, entry)) {
    disk.flush(await new TreeSync(disk, new Copier(disk)).run(from, entry));
    // What a crash leaves of it must not be taken for the whole.
    disk.rename(from, `${from}.copied`);
  } else {
    place = join(dirname(dirname(from)), `.upstep-set-aside-${name}`);
    if (!statOf(entry)) disk.symlink(place, entry, entry, "folder");
    disk.flush([dirname(entry)]);
    disk.rename(from, place);
  }
  disk.flush([dirname(from), dirname(place)]);
  const subject = name.startsWith("backup")
    ? "A backup of the database"
    : "The data that was replaced";
  reporter.warn(`${subject} (${describeSize(size)}) is set aside in ${place}.`);
}

function fits(bytes: number, path: string): boolean {
  return bytes <= MAX_SHARE_OF_ROOM * (unreservedBytes(path) ?? 0);
}
