import { hasCode, UpstepError } from "../base/errors.ts";
import { openLayout } from "../layout/layouts.ts";
import type { Step } from "../plan/step.ts";
import { releaseOf } from "../record/installation.ts";
import { nextState, type State } from "../record/state.ts";
import { writeState } from "../record/state_file.ts";
import type { Workspace } from "../record/workspace.ts";
import { exclusively, isUntouched, nothingInstalled } from "./exclusive.ts";
import type { Recovery } from "./recover.ts";
import { type Result, unchanged } from "./result.ts";
import type { Session } from "./session.ts";
import { carryOut } from "./transact.ts";

/** Goes back, offline: to before an unfinished update, or else to a version that was kept. */
export async function rollback(session: Session): Promise<Result> {
  const { workspace, settings: { to } } = session;
  if (isUntouched(workspace)) {
    const message = `There is no previous version to go back to: ${
      nothingInstalled(workspace.home)
    }`;
    return { ...unchanged(undefined), status: "failed", error: new UpstepError("failed", message) };
  }
  return await exclusively(session, "rollback", async (state, { unfinishedUpdate }) => {
    const layout = openLayout(session, state);
    if (unfinishedUpdate && to === undefined) {
      return giveUp(workspace, layout.state, unfinishedUpdate);
    }
    const way = layout.rollback(to);
    if (!way) return unchanged(releaseOf(state));
    const versions = { from: releaseOf(state)?.version, to: releaseOf(way.to)?.version };
    const steps = await carryOut(session, way.change, { phase: "rollback", ...versions })
      .catch(asFailedRollback);
    return {
      status: "rolled-back",
      from: releaseOf(state)?.version ?? null,
      to: releaseOf(way.to)?.version ?? null,
      steps: steps.filter(isShown),
    };
  });
}

/** A rollback downloads nothing, and waits only to end a batch. */
function isShown<Content>(step: Step<Content>): step is Step<never> {
  return step.action !== "wait" && step.action !== "install";
}

/** Recovery has undone it already. */
function giveUp(
  workspace: Workspace,
  state: State,
  { release }: NonNullable<Recovery["unfinishedUpdate"]>,
): Result {
  if (release) writeState(workspace, nextState(state, { kind: "abandoned", release }));
  workspace.reporter.info("The last update had not finished, so only that is taken back.");
  return {
    status: "rolled-back",
    from: release?.version ?? null,
    to: releaseOf(state)?.version ?? null,
    steps: [],
  };
}

/** Exit 4 would tell a script that the old version is back. */
function asFailedRollback(error: unknown): never {
  if (!hasCode(error, "unhealthy")) throw error;
  throw new UpstepError(
    "program-failed",
    `The previous version did not start or is not healthy, so the rollback was undone. ${error.message}`,
    { cause: error },
  );
}
