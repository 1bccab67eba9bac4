import { hasCode, messageOf } from "../base/errors.ts";
import type { DataSettings } from "../data/data_set.ts";
import { discardSnapshots } from "../data/discard.ts";
import { NewSnapshot } from "../data/new_snapshot.ts";
import { SnapshotFolder } from "../data/snapshot_folder.ts";
import { readState } from "../record/state_file.ts";
import type { Health } from "../service/health.ts";
import type { Transaction } from "../transaction/phase.ts";

/** What surrounds a change, beside the stop and the start. */
export interface Safeguards {
  /** What the change must pass. */
  health?: Health;
  /** If it fails, it stays. */
  holds?: boolean;
  data?: DataGuard;
  /** No application is known to be there, and the means to stop it may be missing. */
  isFirstInstall?: boolean;
}

export interface DataGuard extends DataSettings {
  /** Without room for a snapshot, the change goes ahead. */
  isOptional?: boolean;
  /** The change itself replaces the data. */
  isReplaced?: boolean;
}

/** Does all for a snapshot that can be done while the application runs. Undefined if there is to be none. */
export async function prepareSnapshot(
  { workspace, id, signal }: Transaction,
  data: DataGuard | undefined,
): Promise<NewSnapshot | undefined> {
  if (!data || data.paths.length === 0 && data.backup === undefined) return undefined;
  const kept = readState(workspace).snapshot?.id;
  const earlier = kept !== undefined && workspace.transition.phase === "update" &&
    SnapshotFolder.open(workspace, kept)?.stores;
  if (data.paths.length > 0) workspace.reporter.info("Copying the data");
  try {
    const day = new Date().toISOString().slice(0, 10);
    const snapshot = new NewSnapshot(workspace, `${day}-${id}`, data, signal);
    await snapshot.copyAhead(earlier || []);
    return snapshot;
  } catch (error) {
    if (!data.isOptional || hasCode(error, "interrupted")) throw error;
    const [cause] = messageOf(error).split(/\.\s/);
    workspace.reporter.warn(`${cause}. The rollback goes on without a snapshot of today's data.`);
    await discardSnapshots(workspace, kept);
  }
}
