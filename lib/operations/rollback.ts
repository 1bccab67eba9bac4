import { hasCode, UpstepError } from "../base/errors.ts";
import type { Layout, Rollback } from "../layout/layout.ts";
import { openLayout } from "../layout/layouts.ts";
import type { Step } from "../plan/step.ts";
import { releaseOf } from "../record/installation.ts";
import { nextState, type State } from "../record/state.ts";
import { rejectedVersions, writeState } from "../record/state_file.ts";
import type { Workspace } from "../record/workspace.ts";
import { provenOn } from "../service/health.ts";
import { exclusively, isUntouched, nothingInstalled } from "./exclusive.ts";
import type { Recovery } from "./recover.ts";
import { type Result, unchanged } from "./result.ts";
import { DataRollback } from "./rollback_data.ts";
import { filesOnly, keepingSnapshot } from "./safeguards.ts";
import type { Session } from "./session.ts";
import { carryOut } from "./transact.ts";

const NEEDS_DATA =
  ' It may not be able to read today\'s data: "upstep rollback --with-data" brings back its own.';
const STAYS_RESTORED =
  " The database stays as --restore has made it, since there is no backup of today's.";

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
    return await goBack(session, layout);
  });
}

async function goBack(session: Session, layout: Layout): Promise<Result> {
  const [{ workspace, settings }, { state }] = [session, layout];
  const data = settings.withData
    ? new DataRollback(workspace, state, layout.data, settings.execTimeoutMs)
    : undefined;
  const way = layout.rollback(settings.to ?? data?.snapshot.version) ?? (data && staying(state));
  if (!way) return unchanged(releaseOf(state));
  const [from, to] = [state, way.to].map((standing) => releaseOf(standing)?.version);
  const fitsSnapshot = state.snapshot !== undefined && state.snapshot.version === to;
  if (data && !fitsSnapshot) {
    const cause = `The snapshot holds the data of ${
      data.snapshot.version ?? "the files from before"
    }, not of ${to}`;
    throw new UpstepError("usage", `${cause}. Leave out --to or --with-data.`);
  }
  const change = data?.around(way.change) ??
    (way.isForward ? keepingSnapshot(way.change) : way.change);
  const advice = data ? data.dropsDatabase && STAYS_RESTORED : fitsSnapshot && NEEDS_DATA;
  const steps = await carryOut(session, change, { phase: "rollback", from, to }, {
    service: settings.service,
    health: settings.health,
    isUnchecked: !isCheckOf(to, session, state),
    // An old version that fails must not spoil today's data; but a dump would hold the rollback up.
    data: data?.guard ??
      (way.isForward ? layout.data : { ...filesOnly(layout.data), isOptional: true }),
  }).catch((error: unknown) => {
    throw asFailedRollback(error, advice || "");
  });
  return {
    status: "rolled-back",
    from: from ?? null,
    to: to ?? null,
    steps: steps.filter(isShown),
    restored: data?.snapshot,
  };
}

/** The stored check may have been written for a newer version, unless this one has met it before. */
function isCheckOf(
  version: string | undefined,
  { workspace, settings: { health, forcesHealth } }: Session,
  state: State,
): boolean {
  return forcesHealth || provenOn(version, workspace, health) !== undefined ||
    rejectedVersions(state).some((rejected) => rejected === version);
}

/** A plain rollback has brought the version back already, and only its data is left to restore. */
function staying(state: State): Rollback {
  const change = { steps: [], prepare() {}, apply: () => Promise.resolve([]), record: () => state };
  return { to: state, change };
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
function asFailedRollback(error: unknown, advice: string): unknown {
  if (!hasCode(error, "unhealthy")) return error;
  return new UpstepError(
    "program-failed",
    `The previous version did not start or is not healthy, so the rollback was undone.${advice} ${error.message}`,
    { cause: error },
  );
}
