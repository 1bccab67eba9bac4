import { UpstepError } from "../../base/errors.ts";
import { backUp, type BackupCommands, restoreDatabase } from "../../data/backup_commands.ts";
import type { NewSnapshot } from "../../data/new_snapshot.ts";
import { restoreByLinks } from "../../data/restore.ts";
import { partOf, SnapshotFolder } from "../../data/snapshot_folder.ts";
import { awaitStragglers } from "../../data/stragglers.ts";
import { statOf } from "../../fs/files.ts";
import { removeTree } from "../../fs/writing.ts";
import type { KeptSnapshot } from "../../record/state.ts";
import { dataOf, type Phase, type PhaseContext, type Transaction } from "../phase.ts";
import { batchFile } from "../swap/batch.ts";
import { BATCH } from "./batch.ts";

/** How a snapshot serves its transaction. */
export interface SnapshotUse {
  commands: BackupCommands;
  /** Nothing but a version that is swapped in can write to the data. */
  awaitsSwap: boolean;
  /** The transaction replaces the data, so once it is committed the snapshot is set aside. */
  isReplaced?: boolean;
}

interface Snapshot extends Omit<SnapshotUse, "awaitsSwap">, Omit<KeptSnapshot, "version"> {
  /** Until this batch is prepared, whatever has been written is the old version's own. */
  firstBatch?: number;
}

/** A snapshot's copies, by its id. They go before the old version starts, which may need the room. */
export const COPIES: Phase<string> = {
  name: "snapshot copies",
  undo(id, { workspace }) {
    for (const store of SnapshotFolder.open(workspace, id)?.stores ?? []) {
      removeTree(workspace.disk, partOf(store, "data"));
    }
  },
};

export const SNAPSHOT: Phase<Snapshot> = {
  name: "snapshot",
  keepsApplicationDown: true,
  requireUndoable({ id, files }, { workspace }) {
    const folder = SnapshotFolder.open(workspace, id);
    const flaw = folder?.flaw(files);
    if (flaw === undefined) return;
    throw new UpstepError(
      "damaged-state",
      `Cannot undo an update: its snapshot ${flaw}. If a mount is missing, mount it and run "upstep recover". To go back without the data, move ${folder?.path} away first.`,
    );
  },
  undo: restore,
  finish({ id, isReplaced }, { workspace }) {
    const { disk } = workspace;
    for (const store of SnapshotFolder.open(workspace, id)?.stores ?? []) {
      if (statOf(partOf(store, "reserve"))) disk.remove(partOf(store, "reserve"));
      if (!isReplaced) continue;
      for (
        const [part, replaced] of [["data", "replaced"], ["backup", "replaced-backup"]] as const
      ) {
        if (statOf(partOf(store, part))) disk.rename(partOf(store, part), partOf(store, replaced));
      }
      disk.flush([store]);
    }
  },
};

/** Once the application has stopped, and before anything else can write. */
export async function takeSnapshot(
  transaction: Transaction,
  snapshot: NewSnapshot,
  { awaitsSwap, ...use }: SnapshotUse,
): Promise<void> {
  const [{ workspace, signal }, { id, path }] = [transaction, snapshot.folder];
  transaction.begin(COPIES, id);
  await awaitStragglers(snapshot.data, workspace.reporter);
  await backUp(workspace, use.commands, partOf(path, "backup"), signal);
  if (snapshot.data.roots.length > 0) workspace.reporter.info("Taking a snapshot of the data");
  const files = await snapshot.catchUp();
  const firstBatch = awaitsSwap ? dataOf(BATCH, transaction.phases).length + 1 : undefined;
  transaction.begin(SNAPSHOT, { ...use, id, takenAt: new Date().toISOString(), files, firstBatch });
}

/** The one that a transaction has taken, as a state would name it. */
export function snapshotOf({ phases, workspace }: Transaction): KeptSnapshot | undefined {
  const [taken] = dataOf(SNAPSHOT, phases);
  return taken &&
    {
      id: taken.id,
      takenAt: taken.takenAt,
      files: taken.files,
      version: workspace.transition.from,
    };
}

async function restore(
  { id, firstBatch, commands }: Snapshot,
  { workspace, transaction, later }: PhaseContext,
): Promise<void> {
  if (firstBatch !== undefined && !statOf(batchFile(workspace, transaction, firstBatch))) return;
  const { reporter } = workspace;
  const folder = SnapshotFolder.open(workspace, id);
  if (!folder) return reporter.warn("The snapshot has been removed, so the data is not restored.");
  if (folder.description.roots.length > 0) {
    reporter.info("Restoring the data");
    await restoreByLinks(folder);
  }
  await restoreDatabase(workspace, folder.path, { ...commands, ...later?.commands }, {
    isLate: later !== undefined,
  });
}
