import { EditedMeanwhile } from "../base/errors.ts";
import { openLayout } from "../layout/layouts.ts";
import { PendingDownloads } from "../record/pending_downloads.ts";
import type { State } from "../record/state.ts";
import { readState, writeState } from "../record/state_file.ts";
import { addressOf } from "../sources/connection.ts";
import type { Source } from "../sources/source.ts";
import { configuredSource } from "../sources/table.ts";
import { exclusively } from "./exclusive.ts";
import { isAccepted, reviewHold } from "./hold.ts";
import { passedOverAfter } from "./passed_over.ts";
import { querySource, type SourceReply } from "./query_source.ts";
import { failure, type Result } from "./result.ts";
import type { Session } from "./session.ts";
import { takeOffer } from "./take_offer.ts";
import { mayBeResumed } from "./timing.ts";

type StepResult = Result & Pick<SourceReply, "goal">;

/** Brings the application up to date. */
export function update(session: Session): Promise<Result> {
  addressOf(session.settings);
  return exclusively(session, "update", async (state) => {
    const result = await takeSteps(session, await reviewHold(session, state));
    // That completes its update. "Current" would pass for a recovery.
    const completes = result.status === "current" && isAccepted(session.settings, state);
    return completes ? { ...result, status: "updated" } : result;
  });
}

/** Updates for as long as each update is only a step, and succeeds. */
async function takeSteps(session: Session, state: State): Promise<Result> {
  let { goal, ...done } = await updateOnce(session, state);
  while (goal !== undefined && done.status === "updated") {
    const reached = readState(session.workspace);
    const { goal: further, ...step }: StepResult = await updateOnce(session, reached)
      .catch((error: unknown) => failure(reached, error));
    if (step.error) return { ...step, earlier: done };
    if (step.status !== "updated") return { ...done, passedOver: step.passedOver };
    [goal, done] = [further, joined(done, step)];
  }
  return done;
}

function joined(first: Result, second: Result): Result {
  return {
    ...second,
    from: first.from,
    steps: [...first.steps, ...second.steps],
    releases: [...first.releases ?? [], ...second.releases ?? []],
  };
}

async function updateOnce(session: Session, state: State): Promise<StepResult> {
  const pending = new PendingDownloads(session.workspace, mayBeResumed(session.settings));
  session.pendingDownloads = pending;
  const attempt = (): Promise<StepResult> => updateFrom(configuredSource(session), session, state);
  let result = await attempt();
  if (result.error instanceof EditedMeanwhile) result = await attempt();
  if (result.status !== "available" && result.status !== "failed") pending.clear();
  return result;
}

/** Queries the source, and takes what it offers. Needs the lock. */
export async function updateFrom(
  source: Source,
  session: Session,
  state: State,
): Promise<StepResult> {
  const layout = openLayout(session, state);
  // The other commands go by the record.
  if (state.installed && layout.isUnrecorded) writeState(session.workspace, layout.state);
  using cleanup = new DisposableStack();
  const reply = await querySource(session, layout, source, "update", cleanup);
  const result = await takeOffer(session, layout, reply).catch((error: unknown) =>
    failure(state, error)
  );
  return { ...result, goal: reply.goal, passedOver: passedOverAfter(reply.offer, result) };
}
