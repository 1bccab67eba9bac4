// --on-failure hold: a version that has failed stays in place until a person acts.
import { UpstepError } from "../base/errors.ts";
import { releaseOf } from "../record/installation.ts";
import type { State } from "../record/state.ts";
import { writeState } from "../record/state_file.ts";
import { Application } from "../service/application.ts";
import type { Selection } from "../sources/source.ts";
import type { Session } from "./session.ts";

/** What a program printed may hold a secret, and anyone may read the state. */
export function holding(state: State, failure: string): State {
  const [reason] = failure.split(/ It printed:|\n/);
  return { ...state, held: { since: new Date().toISOString(), reason } };
}

export function isAccepted({ to, toIsDefault }: Selection, state: State): boolean {
  const version = releaseOf(state)?.version;
  return state.held !== undefined && !toIsDefault && [version, `v${version}`].includes(to ?? "");
}

/**
 * Ends a hold if the version works by now, or if `--to` names it. Otherwise it throws, unless `--to`
 * names another. Needs the lock.
 */
export async function reviewHold(session: Session, state: State): Promise<State> {
  if (!state.held) return state;
  const [{ settings, signal, reporter }, version] = [session, releaseOf(state)?.version];
  const workspace = session.workspace.during({ phase: "restart", from: version, to: version });
  const works = await new Application(workspace, settings.service).works(settings.health, signal);
  if (!works && !isAccepted(settings, state)) {
    if (settings.to === undefined || settings.toIsDefault) throw heldError(state);
    return state;
  }
  if (works) reporter.info(`Version ${version} works now, so its hold is over.`);
  else reporter.warn(`Version ${version} is accepted, though it has not been found working.`);
  writeState(workspace, { ...state, held: undefined });
  return { ...state, held: undefined };
}

export function heldError(state: State): UpstepError {
  return new UpstepError("program-failed", holdNotice(state));
}

export function holdNotice(state: State): string {
  const version = releaseOf(state)?.version;
  const back = `upstep rollback${state.snapshot ? " --with-data" : ""}`;
  return `Version ${version} failed, and --on-failure hold leaves it in place for a person. ${state.held?.reason} Mend and start it, go back with "${back}", or accept it with "upstep update --to ${version}".`;
}
