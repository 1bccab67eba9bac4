import { hasCode, UpstepError } from "../base/errors.ts";
import { quoted } from "../base/wording.ts";
import { OWN_RIGHTS, recordedAmong } from "../layout/gate_policy.ts";
import { reversalOf } from "../layout/in_place/reversal.ts";
import { planContext } from "../layout/plan_context.ts";
import { laidOut, strayLink } from "../layout/versioned/layout.ts";
import { rollbackTarget, switchVersion } from "../layout/versioned/switch_version.ts";
import type { PlanContext } from "../plan/context.ts";
import { Gate } from "../plan/gate/gate.ts";
import { expecting } from "../plan/payload.ts";
import type { Step } from "../plan/step.ts";
import { releaseOf, type Standing } from "../record/installation.ts";
import { readEntries } from "../record/inventory.ts";
import { SetAside } from "../record/set_aside.ts";
import { nextState, type State } from "../record/state.ts";
import { writeState } from "../record/state_file.ts";
import type { Versions } from "../record/versions.ts";
import type { Workspace } from "../record/workspace.ts";
import { hasFingerprint } from "../transaction/swap/fingerprints.ts";
import { exclusively, isUntouched, nothingInstalled } from "./exclusive.ts";
import type { Recovery } from "./recover.ts";
import { type Result, unchanged } from "./result.ts";
import type { Session } from "./session.ts";
import { transact } from "./transact.ts";

/** Goes back, offline: to before an unfinished update, or else to a version that was kept. */
export function rollback(session: Session): Promise<Result> {
  if (isUntouched(session.workspace)) {
    const message = `There is no previous version to go back to: ${
      nothingInstalled(session.settings.home)
    }`;
    return Promise.resolve({
      ...unchanged(undefined),
      status: "failed",
      error: new UpstepError("failed", message),
    });
  }
  return exclusively(
    session,
    "rollback",
    (found, { unfinishedUpdate }) => {
      const { to } = session.settings;
      const state = laidOut(session.settings, found);
      if (unfinishedUpdate && to === undefined) {
        return Promise.resolve(giveUp(session.workspace, state, unfinishedUpdate));
      }
      return state.versions ? switchBack(session, state, state.versions) : goBack(session, state);
    },
  );
}

async function switchBack(session: Session, state: State, versions: Versions): Promise<Result> {
  const to = rollbackTarget(state, versions, session.settings.to);
  if (to.folder === versions.current && !strayLink(session.settings.home, state)) {
    return unchanged(releaseOf(state));
  }
  const steps = await switchVersion(session, state, to, { kind: "switched", to }).catch(
    asFailedRollback,
  );
  return rolledBack(state, to, steps);
}

function rolledBack(from: Standing, to: Standing, steps: Step[]): Result {
  return {
    status: "rolled-back",
    from: releaseOf(from)?.version ?? null,
    to: releaseOf(to)?.version ?? null,
    steps: steps.filter(({ action }) => action !== "wait"),
  };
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

async function goBack(session: Session, state: State): Promise<Result> {
  const { workspace } = session;
  const { installed, previous } = state;
  const { to } = session.settings;
  if (to !== undefined && to === releaseOf(state)?.version) return unchanged(releaseOf(state));
  if (to !== undefined && to !== releaseOf(previous ?? {})?.version) {
    const cause = `--to ${
      quoted(to)
    } is not the previous version, which is the only one that this layout keeps`;
    throw new UpstepError("usage", `${cause}. "upstep update --to" fetches another.`);
  }
  if (!installed || !previous) {
    throw new UpstepError(
      "failed",
      "There is no previous version to go back to. upstep keeps one, from the last update.",
    );
  }
  const context = planContext(session, "");
  const recorded = recordedAmong(context.home, () => readEntries(workspace, installed));
  const reversal = reversalOf(workspace, previous, recorded);
  const hasSha256 = (path: string, sha256: string): boolean =>
    context.matches(path, expecting({ sha256 }));
  const gate = new Gate(context, {
    recorded,
    wrote: (path) =>
      reversal.marks.get(path)?.some((mark) => hasFingerprint(path, mark, hasSha256)) ?? false,
    operatorsFiles: "set aside",
    rights: OWN_RIGHTS,
  });
  const steps = gate.admit(reversal.steps).admitted.map(({ step }) => step);
  rescueUnrestored(workspace, previous, reversal.steps, steps, context);
  await transact(session, state, { steps, gate, ifDone: () => ({ kind: "rolled back" }) }).catch(
    asFailedRollback,
  );
  return rolledBack(state, previous, steps);
}

/** `--keep` can stop a file from coming back whose backup is the only copy of the operator's edit. */
function rescueUnrestored(
  workspace: Workspace,
  { installed }: NonNullable<State["previous"]>,
  wanted: Step[],
  admitted: Step[],
  { home, view, matches }: PlanContext,
): void {
  const restored = new Set(admitted.flatMap((step) => step.action === "copy" ? step.from : []));
  const recorded = recordedAmong(home, () => installed ? readEntries(workspace, installed) : []);
  using aside = new SetAside(workspace);
  for (const step of wanted) {
    if (
      step.action !== "copy" || restored.has(step.from) || view.stat(step.from)?.kind !== "file"
    ) continue;
    const entry = recorded(step.path);
    if (entry?.kind !== "file" || !matches(step.from, expecting(entry))) {
      aside.keep(step.path, step.from);
    }
  }
}

/** Exit 4 would tell a script that the old version is back. */
function asFailedRollback(error: unknown): never {
  if (!hasCode(error, "unhealthy")) throw error;
  throw new UpstepError(
    "program-failed",
    `The previous version did not start, so the rollback was undone. ${error.message}`,
    { cause: error },
  );
}
