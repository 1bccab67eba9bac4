import { dirname, join } from "@std/path";
import { hasCode, messageOf, toUpstepError, UpstepError } from "../base/errors.ts";
import { statOf } from "../fs/files.ts";
import { ensureFolder, ignoringFailure, randomName, removeTree } from "../fs/writing.ts";
import type { Gate } from "../plan/gate/gate.ts";
import { isArchive } from "../plan/payload.ts";
import { isBookkeeping, type Step } from "../plan/step.ts";
import {
  type Effect,
  nextState,
  type Outcome,
  type Rejection,
  type State,
} from "../record/state.ts";
import { readState, writeState } from "../record/state_file.ts";
import { type KeptVersion, keptVersions } from "../record/versions.ts";
import type { Workspace } from "../record/workspace.ts";
import { Application } from "../service/application.ts";
import { awaitHealth, type Health } from "../service/health.ts";
import { canControl, type Service } from "../service/service.ts";
import type { Done } from "../sources/source.ts";
import { StagedPlan } from "../stage/stage.ts";
import type { StagedFile } from "../stage/staging_area.ts";
import { writeAttempt } from "../transaction/journal.ts";
import { makeSwapFolder } from "../transaction/swap/swap_folders.ts";
import { Commit } from "../transaction/transaction.ts";
import { recover } from "./recover.ts";
import type { Session } from "./session.ts";

/** What an update, a push, a rollback and a repair all come down to. */
export interface Work {
  /** They have passed `gate`, which looks at them again before they are made live. */
  steps: readonly Step[];
  gate: Gate;
  /** The release that it leads to, if it is an update. */
  release?: Rejection;
  /** No application is known to be there, so the means to stop it may be missing too. */
  isFirstInstall?: boolean;
  /** Asked once all is fetched and verified. If it says no, nothing more is done. */
  mayGoAhead?(plan: StagedPlan): boolean;
  /** Takes the place of changing the files where they are. Returns the steps as they were taken. */
  swap?(commit: Commit, plan: StagedPlan): Promise<Step<StagedFile>[]>;
  /** Called when the files are in place and the application is healthy. */
  ifDone(effect: Effect, done: Done): Outcome;
  /** Called when the files are back. */
  ifUnhealthy?(effect: Effect): Outcome;
}

/**
 * Stages, commits, confirms and records some work, or leaves the files as they were. False if it
 * was only staged. Needs the lock.
 */
export async function transact(session: Session, state: State, work: Work): Promise<boolean> {
  const { workspace, settings, hashes, signal } = session;
  const transaction = randomName();
  const application = applicationFor(work, settings);
  const commit = new Commit(workspace, transaction, {
    ...settings,
    ...application,
    isFirstInstall: work.isFirstInstall,
    signal,
  });
  try {
    const staging = openTransaction(workspace, transaction, work);
    const plan = await StagedPlan.stage(work.steps, staging, workspace, session.fetchOptions);
    removeTree(workspace.disk, workspace.path("downloads"));
    commit.stagedTree = plan.tree;
    if (work.mayGoAhead?.(plan) === false) {
      await recover(workspace, { service: null });
      return false;
    }
    const applied = await (work.swap?.(commit, plan) ?? commit.swapInPlace(plan, work.gate));
    const controls = new Application(workspace, application.service);
    if (commit.journal.wasAbsent) await controls.reload();
    rememberHashes(applied, plan, session);
    commit.isStopped = false;
    await controls.control("start").then(() =>
      application.health ? undefined : controls.settle(signal)
    ).catch((error: unknown) => {
      throw error === signal.reason ? error : new StartFailure("unhealthy", messageOf(error));
    });
    if (application.health) await awaitHealth(workspace, application.health, signal);
    if (canControl(application.service, "start")) workspace.downtime.end();
    const outcome = work.ifDone(commit.effect, { staged: plan.steps, applied });
    const next = nextState(state, outcome);
    commit.dropLater(versionsDropped(state, next));
    writeState(workspace, { ...next, transaction });
  } catch (error) {
    if (readState(workspace).transaction !== transaction) {
      const failure = await abandon(workspace, commit, error);
      const outcome = hasCode(failure, "unhealthy") && work.ifUnhealthy?.(commit.effect);
      if (outcome) writeState(workspace, nextState(state, outcome));
      throw failure;
    }
    workspace.reporter.warn(
      `The update is in place, but its record may not be flushed: ${messageOf(error)}`,
    );
  }
  hashes.save();
  await recover(workspace, { service: null }).catch((error: unknown) => {
    workspace.reporter.warn(`The update is in place, but tidying up failed: ${messageOf(error)}`);
  });
  if (commit.journal.drops) hashes.noteLinkingOfAll();
  hashes.save();
  return true;
}

function versionsDropped(before: State, after: State): KeptVersion[] {
  const staying = keptVersions(after).map(({ folder }) => folder);
  return keptVersions(before).filter(({ folder }) => !staying.includes(folder));
}

class StartFailure extends UpstepError {}

interface Control {
  service: Service;
  health?: Health;
}

/** With no file to change there is no reason to disturb the application. */
function applicationFor({ steps, swap }: Work, { service, health }: Control): Control {
  return !swap && steps.every(isBookkeeping)
    ? { service: { timeoutMs: service.timeoutMs }, health: undefined }
    : { service, health };
}

/** Returns the folder to stage in. */
function openTransaction(
  workspace: Workspace,
  transaction: string,
  { steps, gate, release }: Work,
): string {
  const { disk } = workspace;
  gate.requireRoom(steps);
  writeAttempt(workspace, {
    transaction,
    release: release && { version: release.version, digest: release.digest },
  });
  const folder = workspace.path("transactions", transaction);
  ensureFolder(disk, dirname(folder), 0o700);
  makeSwapFolder(disk, folder);
  removeTree(disk, workspace.path("work"));
  disk.mkdir(workspace.path("work"), 0o700);
  return join(folder, "new");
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
    if (!(error instanceof StartFailure) || startFailure === undefined) return error;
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
  steps: readonly Step<StagedFile>[],
  { stagedAt, tree }: StagedPlan,
  { hashes }: Session,
): void {
  if (steps.some(({ action }) => action === "exec" || action === "rename" || action === "copy")) {
    return;
  }
  const lastByPath = new Map<string, StagedFile>();
  for (const step of steps) if (step.action === "install") lastByPath.set(step.path, step.content);
  for (const [path, file] of lastByPath) {
    // No manifest gives the hash of an archive's entry, so no update will ask for it.
    if (isArchive(file.payload?.packaging.kind ?? "plain")) continue;
    hashes.remember(path, file, stagedAt, tree.statuses.get(file.path) ?? statOf(path));
  }
}
