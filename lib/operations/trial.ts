// A version that has been started and not confirmed: after a crash, or under --on-failure hold.
import { hasCode, UpstepError } from "../base/errors.ts";
import { releaseOf } from "../record/installation.ts";
import { notePassed } from "../record/passed_checks.ts";
import type { State } from "../record/state.ts";
import { writeState } from "../record/state_file.ts";
import type { Workspace } from "../record/workspace.ts";
import { Application } from "../service/application.ts";
import { awaitHealth, type Health, passesNow } from "../service/health.ts";
import { isManaged, type Service } from "../service/service.ts";
import { dataOf, type PhaseRecord } from "../transaction/phase.ts";
import { START } from "../transaction/phases/start.ts";
import { STOP } from "../transaction/phases/stop.ts";
import { TRIAL } from "../transaction/phases/trial.ts";
import type { Session } from "./session.ts";

/**
 * The state that commits an interrupted change, unless that is to be undone. A version that works
 * may have taken writes for days. `waits` gives a version that is still starting its time.
 */
export async function verdictOn(
  phases: readonly PhaseRecord[],
  workspace: Workspace,
  { settings, signal }: Pick<Session, "settings" | "signal">,
  { waits }: { waits: boolean },
): Promise<State | undefined> {
  const [[trial], [stop]] = [dataOf(TRIAL, phases), dataOf(STOP, phases)];
  if (!trial || isManaged(stop.service) && dataOf(START, phases).length === 0) return undefined;
  const health = settings.health ?? trial.health;
  const isLate = (error: unknown): false => {
    if (hasCode(error, "unhealthy")) return false;
    throw error;
  };
  const works = health && waits
    ? await awaitHealth(workspace, health, signal).then(() => true, isLate)
    : await worksNow(workspace, { service: stop.service, health }, signal);
  if (works) return confirmed(workspace, trial.state, health);
  return trial.holds
    ? holding(trial.state, "It was interrupted before it had been confirmed.")
    : undefined;
}

/** What a program printed may hold a secret, and anyone may read the state. */
export function holding(state: State, failure: string): State {
  const [reason] = failure.split(/ It printed:|\n/);
  return { ...state, held: { since: new Date().toISOString(), reason } };
}

/** Ends a hold if the version works by now, or if `--to` names it. Needs the lock. */
export async function reviewHold(session: Session, state: State): Promise<State> {
  if (!state.held) return state;
  const [{ settings, signal, reporter }, version] = [session, releaseOf(state)?.version];
  const workspace = session.workspace.during({ phase: "restart", from: version, to: version });
  const isAccepted = !settings.toIsDefault && settings.to === version;
  const works = !isAccepted && await worksNow(workspace, settings, signal);
  if (!isAccepted && !works) return state;
  const next = confirmed(workspace, state, works ? settings.health : undefined);
  writeState(workspace, next);
  reporter.info(`Version ${version} ${works ? "works now" : "is accepted"}, so its hold is over.`);
  return next;
}

export function heldError(state: State): UpstepError {
  return new UpstepError("program-failed", holdNotice(state));
}

export function holdNotice(state: State): string {
  const version = releaseOf(state)?.version;
  const back = `upstep rollback${state.snapshot ? " --with-data" : ""}`;
  return `Version ${version} failed, and --on-failure hold leaves it in place for a person. ${state.held?.reason} Mend it, go back with "${back}", or accept it with "upstep update --to ${version}".`;
}

function worksNow(
  workspace: Workspace,
  { service, health }: { service: Service; health?: Health },
  signal: AbortSignal,
): Promise<boolean> {
  return health
    ? passesNow(workspace, health, signal)
    : new Application(workspace, service).isRunning();
}

function confirmed(workspace: Workspace, state: State, health: Health | undefined): State {
  if (health) notePassed(workspace, health.check, releaseOf(state)?.version);
  return { ...state, held: undefined };
}
