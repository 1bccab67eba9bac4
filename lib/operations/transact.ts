import { hasCode, messageOf, toUpstepError, UpstepError } from "../base/errors.ts";
import { statOf } from "../fs/files.ts";
import { ignoringFailure, removeTree } from "../fs/writing.ts";
import { isArchive } from "../plan/payload.ts";
import type { Step } from "../plan/step.ts";
import type { HashCache } from "../record/hash_cache.ts";
import type { State } from "../record/state.ts";
import { readState, writeState } from "../record/state_file.ts";
import type { Transition } from "../record/workspace.ts";
import { revive } from "../service/application.ts";
import { StagedPlan } from "../stage/stage.ts";
import type { StagedFile } from "../stage/staging_area.ts";
import type { Change } from "../transaction/change.ts";
import type { Transaction } from "../transaction/phase.ts";
import { StartFailure } from "../transaction/phases/start.ts";
import { stopApplication } from "../transaction/phases/stop.ts";
import { OpenTransaction } from "../transaction/transaction.ts";
import { heldError } from "./hold.ts";
import { recover } from "./recover.ts";
import { prepareSnapshot, type Safeguards } from "./safeguards.ts";
import type { Session } from "./session.ts";
import { runTrial } from "./trial.ts";

const UNGUARDED: Safeguards = { service: { timeoutMs: 0 } };

/** Stages and commits a change that waits for nothing. Returns its steps as they were taken. */
export async function carryOut(
  session: Session,
  change: Change,
  transition: Transition,
  safeguards: Safeguards,
): Promise<Step<StagedFile>[]> {
  using transaction = new OpenTransaction(session.workspace.during(transition), session.signal);
  const staged = await stage(session, transaction, change);
  return await transact(session, transaction, change, staged, safeguards);
}

/** Downloads and verifies whatever a change installs. Nothing live is touched. */
export async function stage(
  { workspace, fetchOptions }: Pick<Session, "workspace" | "fetchOptions">,
  transaction: OpenTransaction,
  { steps }: Change,
): Promise<StagedPlan> {
  const partials = workspace.path("downloads");
  try {
    const staged = await StagedPlan.stage(
      steps,
      transaction.makeFolders(),
      workspace,
      fetchOptions,
    );
    removeTree(workspace.disk, partials);
    return staged;
  } catch (error) {
    // Part of a download is worth keeping only if the next run may well succeed.
    if (!hasCode(error, "network", "interrupted")) {
      ignoringFailure(() => removeTree(workspace.disk, partials));
    }
    throw error;
  }
}

/**
 * Makes a staged change live and records it, or leaves everything as it was. One that is held is
 * recorded, and throws all the same. Needs the lock.
 */
export async function transact(
  session: Session,
  transaction: Transaction,
  change: Change,
  staged: StagedPlan,
  safeguards: Safeguards,
): Promise<Step<StagedFile>[]> {
  const guards = change.isOnlyRecorded ? UNGUARDED : safeguards;
  let applied: Step<StagedFile>[], state: State;
  try {
    await change.prepare(transaction, staged);
    const takeSnapshot = await prepareSnapshot(transaction, change, guards);
    await stopApplication(transaction, guards, guards.isFirstInstall ? staged.steps : undefined);
    await takeSnapshot?.();
    applied = await change.apply(transaction, staged);
    rememberHashes(session.hashes, applied, staged);
    const done = { staged: staged.steps, applied };
    state = await runTrial(transaction, guards, () => change.record(transaction, done));
    commit(transaction, state);
  } catch (error) {
    throw await undo(session, transaction, error);
  }
  await finish(session);
  ignoringFailure(() => change.review?.());
  if (guards.holds && state.held) throw heldError(state);
  return applied;
}

/** The transaction counts as done once the state names it. */
function commit({ workspace, id }: Transaction, state: State): void {
  try {
    writeState(workspace, { ...state, transaction: id });
  } catch (error) {
    if (readState(workspace).transaction !== id) throw error;
    workspace.reporter.warn(
      `The update is in place, but its record may not be flushed: ${messageOf(error)}`,
    );
  }
}

async function finish(session: Session): Promise<void> {
  await recover(session, "this run").catch((error: unknown) => {
    session.reporter.warn(`The update is in place, but tidying up failed: ${messageOf(error)}`);
  });
  session.hashes.save();
}

/** Returns the error to report. */
async function undo(session: Session, transaction: Transaction, error: unknown): Promise<unknown> {
  const workspace = session.workspace.during({
    ...transaction.workspace.transition,
    phase: "undo",
  });
  ignoringFailure(() => removeTree(workspace.disk, workspace.path("work")));
  try {
    const { startFailure } = await recover(session, "this run");
    // The undo has freed space since it tried to start the application.
    if (startFailure !== undefined && hasCode(toUpstepError(error), "disk-full")) {
      await revive(workspace, workspace.transition.from, session.settings, session.signal);
    }
    const hasStarted = startFailure === undefined || workspace.downtime.current?.health;
    if (!(error instanceof StartFailure) || hasStarted) return error;
    const advice = "The old version is back and does not start either, so check how it is started.";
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
function rememberHashes(
  hashes: HashCache,
  steps: readonly Step<StagedFile>[],
  { stagedAt }: StagedPlan,
): void {
  if (steps.some(({ action }) => action === "exec" || action === "rename" || action === "copy")) {
    return;
  }
  const lastByPath = new Map<string, StagedFile>();
  for (const step of steps) if (step.action === "install") lastByPath.set(step.path, step.content);
  for (const [path, file] of lastByPath) {
    // No manifest gives the hash of an archive's entry, so no update will ask for it.
    if (isArchive(file.payload?.packaging.kind ?? "plain")) continue;
    hashes.remember(path, file, stagedAt, statOf(path));
  }
}
