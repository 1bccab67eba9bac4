import { UpstepError } from "../base/errors.ts";
import { withoutSecrets } from "../base/secrets.ts";
import { statOf } from "../fs/files.ts";
import { recordActivity } from "../record/activity.ts";
import type { Down } from "../record/downtime.ts";
import { releaseOf } from "../record/installation.ts";
import { isLockHeld, lock } from "../record/lock.ts";
import type { State } from "../record/state.ts";
import { readState } from "../record/state_file.ts";
import type { Workspace } from "../record/workspace.ts";
import { revive } from "../service/application.ts";
import { hasJournal } from "../transaction/journal.ts";
import { standstillAfter } from "./passed_over.ts";
import { recover, type Recovery } from "./recover.ts";
import { failure, type Result } from "./result.ts";
import type { Session } from "./session.ts";

/**
 * Every command that writes goes through here: lock, recover, work, and note the result. One that
 * `revives` also answers for an application that upstep has left down.
 */
export async function exclusively(
  session: Session,
  command: string,
  work: (state: State, recovery: Recovery) => Promise<Result>,
  { restarts = true, revives = restarts }: { restarts?: boolean; revives?: boolean } = {},
): Promise<Result> {
  const { workspace, settings, reporter, signal } = session;
  using _lock = lock(workspace);
  let state: State | undefined;
  let result: Result;
  try {
    const recovery = await recover(
      session,
      restarts ? "an earlier run" : "an earlier run, with no restart",
    );
    if (recovery.outcome !== "clean") {
      reporter.warn(`An interrupted update was ${recovery.outcome}.`);
    }
    const version = releaseOf(recovery.state)?.version;
    const restarting = workspace.during({ phase: "restart", from: version, to: version });
    if (revives && recovery.startFailure === undefined) {
      await revive(restarting, version, settings, signal);
    }
    result = afterRecovery(await work(state = recovery.state, recovery), recovery);
  } catch (error) {
    result = failure(state, error);
  }
  const down = revives && workspace.downtime.current;
  if (down) result = { ...result, status: "failed", error: downError(down, result.error) };
  if (result.earlier) noteResult(session, "update", result.earlier);
  noteResult(session, command, result);
  return result;
}

/** The run that crashed could not tell of its update. */
function afterRecovery(result: Result, { confirmed }: Recovery): Result {
  if (!confirmed) return result;
  const update = {
    status: "updated",
    from: confirmed.from ?? null,
    to: confirmed.to ?? null,
  } as const;
  return result.status === "current"
    ? { ...result, ...update }
    : { earlier: { ...update, steps: [] }, ...result };
}

/** It outweighs any other error, whose exit code might tell a script that all is well or will be. */
function downError({ reason }: Down, other: UpstepError | undefined): UpstepError {
  const down = `The application is down. ${reason} Each run tries to start it again.`;
  return new UpstepError(
    other?.code === "disk-full" ? other.code : "program-failed",
    other ? `${other.message}\n${down}` : down,
  );
}

/** For a command that only reverts or mends: taking the lock would make `.upstep/` in a mistyped folder. */
export function isUntouched({ folder }: Workspace): boolean {
  return statOf(folder) === undefined;
}

/** Why there is nothing to go by in a folder. */
export function nothingInstalled(home: string): string {
  return statOf(home)
    ? `upstep has installed nothing in ${home}. Run "upstep update" first, or pass --dir.`
    : `${home} does not exist. Check --dir.`;
}

/** For a command that takes no lock: the files may be halfway between two versions. */
export function isBeingChanged(workspace: Workspace): boolean {
  return hasJournal(workspace) || isLockHeld(workspace);
}

/** The state, for a command that only reads and so takes no lock. */
export function peekAtState(workspace: Workspace): State {
  if (isLockHeld(workspace)) {
    workspace.reporter.warn("An update is running, so this answer may soon be out of date.");
  } else if (hasJournal(workspace)) {
    workspace.reporter.warn(
      'An update is running or was interrupted. If none is running, "upstep recover" finishes or undoes it.',
    );
  }
  return readState(workspace);
}

export function noteResult(
  { workspace, settings: { source }, replayGuard }: Session,
  command: string,
  result: Result,
): void {
  const { status, from, to, error, withdrawn } = result;
  const told = error && { code: error.code, message: withoutSecrets(error.message) };
  const event = { at: new Date().toISOString(), command, status, from, to, error: told };
  const asksSource = command === "update" || command === "check";
  const asking = {
    source,
    signed: replayGuard.seen,
    isWithdrawn: withdrawn,
    standstill: standstillAfter(workspace, result),
  };
  recordActivity(workspace, event, asksSource ? asking : undefined);
}
