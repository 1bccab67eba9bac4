import { UpstepError } from "../base/errors.ts";
import { toStoredName } from "../base/paths.ts";
import { reversalOf } from "../commit/reversal.ts";
import { rejecting } from "../record/state.ts";
import { exclusively, runTransaction } from "./exclusive.ts";
import { planContext } from "./plan_context.ts";
import type { Result } from "./result.ts";
import type { Session } from "./session.ts";

/** Goes back to the previous version, offline, as a transaction of its own. */
export function rollback(session: Session): Promise<Result> {
  return exclusively(session, "rollback", async (state) => {
    const { installed, previous } = state;
    if (!installed || !previous) {
      throw new UpstepError(
        "failed",
        "There is no previous version to go back to. upstep keeps one, from the last update.",
      );
    }
    const context = planContext(session, installed, "");
    const steps = reversalOf(session.workspace, previous).filter((step) => {
      if (!("path" in step)) return true;
      return !(context.keeps?.(toStoredName(context.home, step.path)) &&
        context.view.stat(step.path));
    });
    await runTransaction(session, {
      steps,
      context,
      conclude: () => ({
        installed: previous.installed,
        rejected: rejecting(state, installed.version),
      }),
    });
    return {
      status: "rolled-back",
      from: installed.version,
      to: previous.installed?.version ?? null,
      steps: steps.filter(({ action }) => action !== "wait"),
    };
  });
}
