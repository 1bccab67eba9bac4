import { fromStoredName, JUPIDATOR_RECORD, STATE_FOLDER } from "../../base/paths.ts";
import { statOf } from "../../fs/files.ts";
import { writeFile } from "../../fs/writing.ts";
import type { Gate, Passage } from "../../plan/gate/gate.ts";
import type { FileStep } from "../../plan/step.ts";
import { SetAside } from "../../record/set_aside.ts";
import type { Effect } from "../../record/state.ts";
import { encodeStored } from "../../record/stored.ts";
import type { StagedTree } from "../../stage/staged_tree.ts";
import type { StagedFile } from "../../stage/staging_area.ts";
import { dataOf, type Phase, type PhaseContext, type Transaction } from "../phase.ts";
import { applyBatch } from "../swap/apply_batch.ts";
import { type Batch, batchFile, keptBackup, readBatch } from "../swap/batch.ts";
import { prepareBatch } from "../swap/prepare_batch.ts";
import { SwapFolders } from "../swap/swap_folders.ts";
import { undoBatch } from "../swap/undo_batch.ts";

/** The batch itself is in a file of its own, which also serves `rollback`. */
interface BatchSummary {
  number: number;
  /** Its backups hold files of the operator's, which must be set aside once it is committed. */
  setsAside?: boolean;
  /** A warning has named those files. */
  hasNamedThem?: boolean;
  changesFiles?: boolean;
  replacesFiles?: boolean;
}

export const BATCH: Phase<BatchSummary> = {
  name: "batch",
  requireUndoable: ({ number }, { workspace, transaction }) =>
    void readBatch(workspace, transaction, number),
  undo({ number }, { workspace, transaction }) {
    const preparedAt = statOf(batchFile(workspace, transaction, number))?.modified ?? 0;
    undoBatch(workspace, readBatch(workspace, transaction, number), preparedAt);
  },
  finish({ number, setsAside, hasNamedThem }, context) {
    if (!setsAside) return;
    using aside = new SetAside(context.workspace, hasNamedThem ? "info" : "warn");
    rescueFromBackups(readBatch(context.workspace, context.transaction, number), context, aside);
  },
};

/** Makes some steps live as one batch. Returns what the gate's last look made of them. */
export function swapFiles(
  transaction: Transaction,
  steps: readonly FileStep<StagedFile>[],
  gate: Gate,
  tree?: StagedTree,
): Passage<StagedFile> | undefined {
  if (steps.length === 0) return undefined;
  const { workspace, signal, id } = transaction;
  signal.throwIfAborted();
  // The stop, or a program, may have written files since the gate last looked.
  const passage = gate.admit(steps, (file) => file);
  const number = dataOf(BATCH, transaction.phases).length + 1;
  const folders = new SwapFolders(transaction);
  const { batch, written } = prepareBatch(workspace, folders, number, passage, tree);
  const file = batchFile(workspace, id, number);
  writeFile(workspace.disk, file, encodeStored(batch));
  workspace.disk.flush([...written, file, ...folders.toFlush(), workspace.folder]);
  transaction.begin(BATCH, { ...summaryOf(batch, number), hasNamedThem: passage.hasNamedThem });
  applyBatch(workspace, batch);
  gate.noteCommitted(passage);
  return passage;
}

/** What a transaction's batches have done to the application's files. */
export function effectOf({ id, phases }: Transaction): Effect {
  const batches = dataOf(BATCH, phases);
  return {
    transaction: id,
    batches: batches.length,
    changedFiles: batches.some(({ changesFiles }) => changesFiles),
    replacedFiles: batches.some(({ replacesFiles }) => replacesFiles),
  };
}

function summaryOf({ changes, attributes, respellings }: Batch, number: number): BatchSummary {
  const swaps = changes.filter(({ path }) =>
    path !== JUPIDATOR_RECORD && !path.startsWith(`${STATE_FOLDER}/`)
  );
  return {
    number,
    setsAside: changes.some(({ setAside }) => setAside !== undefined),
    changesFiles: swaps.length + attributes.length + respellings.length > 0,
    replacesFiles: swaps.some(({ backup }) => backup !== undefined),
  };
}

/** The backups go with this update or the next, but the operator's files in them must not. */
function rescueFromBackups(
  { changes }: Batch,
  { workspace, transaction }: PhaseContext,
  aside: SetAside,
): void {
  for (const { path, backup = "", setAside = [] } of changes) {
    for (const name of setAside) {
      const saved = fromStoredName(keptBackup(workspace, transaction, backup), name);
      if (!statOf(saved)) continue;
      aside.keep(fromStoredName(fromStoredName(workspace.home, path), name), saved);
    }
  }
}
