import { hasCode, messageOf } from "../base/errors.ts";
import type { DataSettings } from "../data/data_set.ts";
import { discardSnapshots } from "../data/discard.ts";
import { warnOfAbsent } from "../data/gaps.ts";
import { NewSnapshot } from "../data/new_snapshot.ts";
import { SnapshotFolder } from "../data/snapshot_folder.ts";
import { readState } from "../record/state_file.ts";
import type { Health } from "../service/health.ts";
import type { Service } from "../service/service.ts";
import type { Change } from "../transaction/change.ts";
import type { Transaction } from "../transaction/phase.ts";
import { snapshotOf, takeSnapshot } from "../transaction/phases/snapshot.ts";

/** What surrounds a change. */
export interface Safeguards {
  service: Service;
  /** What the change must pass; and an undo, if the version that is there has passed it. */
  health?: Health;
  /** The change leads to a version for which that check says nothing. */
  isUnchecked?: boolean;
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

/** The same data, without the commands for a database. */
export function filesOnly({ paths, exclude }: DataSettings): DataSettings {
  return { paths, exclude };
}

/** Does what can be done while the application runs. Returns the rest, if there is to be a snapshot. */
export async function prepareSnapshot(
  transaction: Transaction,
  { steps }: Change,
  { data, isFirstInstall, service: { timeoutMs } }: Safeguards,
): Promise<(() => Promise<void>) | undefined> {
  if (!data || data.paths.length === 0 && data.backup === undefined) return undefined;
  const { workspace } = transaction;
  const { backup, restore, isReplaced, isOptional } = data;
  if (!isFirstInstall && !isReplaced) warnOfAbsent(data.paths, workspace.reporter);
  try {
    const snapshot = await copyAhead(transaction, data);
    const awaitsSwap = !isReplaced && !steps.some(({ action }) => action === "exec");
    const use = { commands: { backup, restore, timeoutMs }, awaitsSwap, isReplaced };
    return () => takeSnapshot(transaction, snapshot, use);
  } catch (error) {
    if (!isOptional || hasCode(error, "interrupted")) throw error;
    const [cause] = messageOf(error).split(/\.\s/);
    workspace.reporter.warn(`${cause}. The rollback goes on without a snapshot of today's data.`);
    await discardSnapshots(workspace, readState(workspace).snapshot?.id);
  }
}

async function copyAhead(
  { workspace, id, signal }: Transaction,
  data: DataSettings,
): Promise<NewSnapshot> {
  if (data.paths.length > 0) workspace.reporter.info("Copying the data");
  // A rollback may need the last update's snapshot, so deleting that is no advice there.
  const last = workspace.transition.phase === "update" ? readState(workspace).snapshot : undefined;
  const day = new Date().toISOString().slice(0, 10);
  const snapshot = new NewSnapshot(workspace, `${day}-${id}`, data, signal);
  await snapshot.copyAhead((last && SnapshotFolder.open(workspace, last.id))?.stores ?? []);
  return snapshot;
}

/** The same change, whose snapshot takes the place of the last one if there is a version to go back to. */
export function keepingSnapshot(change: Change): Change {
  return {
    ...change,
    record(transaction, done) {
      const next = change.record(transaction, done);
      const hasWayBack = (transaction.workspace.transition.from ?? next.previous) !== undefined;
      return { ...next, snapshot: hasWayBack ? snapshotOf(transaction) : undefined };
    },
  };
}
