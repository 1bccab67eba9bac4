import { toUpstepError } from "../base/errors.ts";
import { withoutCredentials } from "../base/urls.ts";
import { recordActivity } from "../record/activity.ts";
import { lock } from "../record/lock.ts";
import { recover, type Recovery } from "../commit/recover.ts";
import { readState, type State } from "../record/state.ts";
import type { Work } from "./transaction.ts";
import { statOf } from "../system/files.ts";
import { type Result, unchanged } from "./result.ts";
import type { Session } from "./session.ts";

/** Every command that writes goes through here: lock, recover, work, and note the result. */
export async function exclusively(
  session: Session,
  command: string,
  work: (state: State, recovery: Recovery) => Promise<Result>,
  { restarts = true } = {},
): Promise<Result> {
  const { workspace, settings, reporter } = session;
  using _lock = lock(workspace);
  let state: State | undefined;
  let result: Result;
  try {
    const recovery = await recover(workspace, { service: restarts ? settings.service : null });
    if (recovery.outcome !== "clean") {
      reporter.warn(`An interrupted update was ${recovery.outcome}.`);
    }
    result = await work(state = readState(workspace), recovery);
  } catch (error) {
    result = {
      ...unchanged(state?.installed?.version),
      status: "failed",
      error: toUpstepError(error),
    };
  }
  noteResult(session, command, result);
  return result;
}

/** The state, for a command that only reads and so takes no lock. */
export function peekAtState({ workspace, reporter }: Session): State {
  if (statOf(workspace.path("journal.json"))) {
    reporter.warn(
      'An update is running or was interrupted. If none is running, "upstep recover" settles it.',
    );
  }
  return readState(workspace);
}

export function noteResult(
  { workspace, settings }: Session,
  command: string,
  { status, from, to, error }: Result,
): void {
  const failure = error && { code: error.code, message: withoutCredentials(error.message) };
  const asksSource = command === "update" || command === "check";
  recordActivity(workspace, {
    at: new Date().toISOString(),
    command,
    status,
    from,
    to,
    error: failure,
  }, asksSource ? settings.source : undefined);
}

export async function runTransaction(session: Session, work: Work): Promise<void> {
  const { workspace, settings, network, hashes, signal } = session;
  const { transact } = await import("./transaction.ts");
  const onDownloaded = (bytes: number): void => void (session.downloadedBytes += bytes);
  // With no file to change there is no reason to disturb the application.
  const quiet =
    work.steps.every((step) =>
      step.action === "install" && step.content.payload.text !== undefined
    ) &&
    { service: { timeoutMs: settings.service.timeoutMs }, health: undefined };
  await transact(workspace, work, { ...settings, ...quiet, network, hashes, signal, onDownloaded });
}
