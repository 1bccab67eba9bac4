// Whether a change that has been applied is committed: in its own run, or after a crash.
import { lazy } from "../base/async.ts";
import { hasCode } from "../base/errors.ts";
import type { State } from "../record/state.ts";
import type { Workspace } from "../record/workspace.ts";
import { Application } from "../service/application.ts";
import { awaitHealth, type Health, storable } from "../service/health.ts";
import { isManaged } from "../service/service.ts";
import { dataOf, type PhaseRecord, type Transaction } from "../transaction/phase.ts";
import { SNAPSHOT, snapshotOf } from "../transaction/phases/snapshot.ts";
import { confirmHealth, START, startApplication } from "../transaction/phases/start.ts";
import { STOP } from "../transaction/phases/stop.ts";
import { TRIAL } from "../transaction/phases/trial.ts";
import { holding } from "./hold.ts";
import type { Safeguards } from "./safeguards.ts";

/** Starts the application and confirms it. Returns the state to commit. */
export async function runTrial(
  transaction: Transaction,
  { service, health: check, isUnchecked, holds }: Safeguards,
  record: () => State,
): Promise<State> {
  const [state, health] = [lazy(record), isUnchecked ? undefined : check];
  if (holds || snapshotOf(transaction) || health || service.unit !== undefined) {
    transaction.begin(TRIAL, { state: state(), health: storable(health), holds });
  }
  try {
    await startApplication(transaction, service);
    await confirmHealth(transaction, { service, health });
  } catch (error) {
    if (!holds || !hasCode(error, "unhealthy")) throw error;
    transaction.workspace.reporter.warn(error.message);
    transaction.workspace.downtime.end();
    return holding(state(), error.message);
  }
  return state();
}

/**
 * The state that commits an interrupted change, unless that is to be undone. A version that works
 * may have taken writes for days. `waits` gives one that is still starting its time.
 */
export async function verdictOn(
  phases: readonly PhaseRecord[],
  workspace: Workspace,
  { health: given, waits }: { health?: Health; waits: boolean },
  signal: AbortSignal,
): Promise<State | undefined> {
  const [[trial], [stop]] = [dataOf(TRIAL, phases), dataOf(STOP, phases)];
  if (!trial || isManaged(stop.service) && dataOf(START, phases).length === 0) return undefined;
  // Where going back costs no data, it is preferred to running another run's command.
  const health = given ??
    (trial.holds || dataOf(SNAPSHOT, phases).length > 0 ? trial.health : undefined);
  if (trial.health && !health) return undefined;
  const works = health && waits
    ? await awaitHealth(workspace, health, signal).then(() => true, falseIfUnhealthy)
    : await new Application(workspace, stop.service).works(health, signal);
  if (works) return { ...trial.state, held: undefined };
  return trial.holds
    ? holding(trial.state, "It was interrupted before it had been confirmed.")
    : undefined;
}

function falseIfUnhealthy(error: unknown): false {
  if (hasCode(error, "unhealthy")) return false;
  throw error;
}
