import { dirname, join } from "@std/path";
import { hasCode, messageOf, toUpstepError, UpstepError } from "../base/errors.ts";
import type { PlanContext } from "../plan/context.ts";
import { isArchive } from "../plan/payload.ts";
import type { Step } from "../plan/step.ts";
import {
  ensureFolder,
  ignoringFailure,
  randomName,
  removeTree,
  writeFile,
} from "../system/writing.ts";
import { makeArea } from "../commit/swap_folders.ts";
import { Commit, type CommitOptions } from "../commit/commit.ts";
import type { FetchOptions } from "../stage/fetch_payloads.ts";
import type { HashCache } from "../record/hash_cache.ts";
import { type Inventory, inventoryFile } from "../record/inventory.ts";
import { recover } from "../commit/recover.ts";
import { StagedPlan } from "../stage/stage.ts";
import { StagingArea } from "../stage/staging_area.ts";
import { readState, type State, writeState } from "../record/state.ts";
import { encodeStored } from "../record/stored.ts";
import type { Workspace } from "../record/workspace.ts";

export interface Work {
  steps: readonly Step[];
  context: PlanContext;
  /** Called when the files are in place. The inventory is stored under the transaction's id. */
  inventory?(plan: StagedPlan): Inventory;
  /** The state to record. */
  conclude(facts: { transaction: string; batches: number; replacedAnything: boolean }): State;
}

export interface TransactionOptions extends FetchOptions, CommitOptions {
  hashes: HashCache;
}

/** Stages, commits and records some work, or leaves everything as it was. Needs the lock. */
export async function transact(
  workspace: Workspace,
  work: Work,
  options: TransactionOptions,
): Promise<void> {
  const transaction = randomName();
  const commit = new Commit(workspace, transaction, options);
  try {
    const plan = await stage(workspace, transaction, work, options);
    await commit.swap(plan);
    rememberHashes(plan, options.hashes);
    await commit.confirm();
    if (work.inventory) saveInventory(workspace, transaction, work.inventory(plan));
    const facts = {
      transaction,
      batches: commit.journal.batches,
      replacedAnything: commit.replacedAnything,
    };
    writeState(workspace, { ...work.conclude(facts), transaction });
  } catch (error) {
    if (readState(workspace).transaction !== transaction) {
      throw await abandon(workspace, commit, error);
    }
    workspace.reporter.warn(
      `The update is in place, but its record may not be flushed: ${messageOf(error)}`,
    );
  }
  options.hashes.save();
  await recover(workspace, { service: null }).catch((error: unknown) => {
    workspace.reporter.warn(`The update is in place, but tidying up failed: ${messageOf(error)}`);
  });
}

async function stage(
  workspace: Workspace,
  transaction: string,
  work: Work,
  options: FetchOptions,
): Promise<StagedPlan> {
  const { disk } = workspace;
  const folder = workspace.path("transactions", transaction);
  ensureFolder(disk, dirname(folder), 0o700);
  makeArea(disk, folder);
  removeTree(disk, workspace.path("work"));
  disk.mkdir(workspace.path("work"), 0o700);
  using area = new StagingArea(disk, join(folder, "new"));
  const plan = await StagedPlan.stage(work.steps, work.context, area, workspace, options);
  removeTree(disk, workspace.path("downloads"));
  return plan;
}

/** Undoes a failed transaction, and returns the error to report. */
async function abandon(workspace: Workspace, commit: Commit, error: unknown): Promise<unknown> {
  // What has been downloaded is worth keeping only if the next run may well succeed.
  const worthless = hasCode(error, "network", "interrupted") ? [] : [workspace.path("downloads")];
  for (const path of [...worthless, workspace.path("work")]) {
    ignoringFailure(() => removeTree(workspace.disk, path));
  }
  try {
    const { startFailure } = await recover(workspace, {
      service: commit.journal.service,
      isStopped: commit.isStopped,
    });
    if (!commit.startFailed || startFailure === undefined) return error;
    const advice = "The old version is back and does not start either, so check the command.";
    return new UpstepError("program-failed", `${messageOf(error)} ${advice}`);
  } catch (failure) {
    const { code, message } = toUpstepError(error);
    return new UpstepError(
      code === "disk-full" ? code : "failed",
      `${message}\n${messageOf(failure)}`,
    );
  }
}

/** Spares the next run from reading the new files. A program might have changed any of them. */
function rememberHashes({ steps, stagedAt }: StagedPlan, hashes: HashCache): void {
  if (steps.some(({ action }) => action === "exec" || action === "rename" || action === "copy")) {
    return;
  }
  for (const step of steps) {
    // No manifest gives the hash of an archive's entry, so no run will ask for it.
    if (step.action !== "install" || isArchive(step.content.payload?.packaging.kind ?? "plain")) {
      continue;
    }
    hashes.remember(step.path, step.content, stagedAt);
  }
}

function saveInventory(workspace: Workspace, transaction: string, inventory: Inventory): void {
  const path = inventoryFile(workspace, transaction);
  ensureFolder(workspace.disk, dirname(path));
  writeFile(workspace.disk, path, encodeStored(inventory), 0o600);
  workspace.disk.flush([path, dirname(path), workspace.folder]);
}
