import {
  type Installation,
  isSameRelease,
  type ReleaseIdentity,
  releaseOf,
  type Standing,
} from "./installation.ts";
import { type KeptVersion, switchedTo, type Versions, withNewVersion } from "./versions.ts";

/** Writing this is the moment at which a change counts as done. */
export interface State extends Standing {
  /** The last one that was committed. */
  transaction?: string;
  /** The transaction that a rollback would reverse, and what was there before it. */
  previous?: Standing & { transaction: string; batches: number };
  /** Releases that failed their health check or were rolled back. */
  rejected: Rejection[];
  /** With these there is no `previous`, since older versions stay whole. */
  versions?: Versions;
  snapshot?: KeptSnapshot;
  /** This version failed its start or its check, and `--on-failure hold` has left it to a person. */
  held?: { since: string; reason: string };
}

/** The data as it was before the last update. */
export interface KeptSnapshot {
  /** Its folder in `snapshots/`. */
  id: string;
  takenAt: string;
  /** How many it holds, links included. */
  files: number;
  /** The one that it is the data of, if that is known. */
  version?: string;
}

/** Without a digest, it holds for every release of that version. */
export type Rejection = Pick<ReleaseIdentity, "version" | "digest">;

/** What a transaction did to the application's files. */
export interface Effect {
  transaction: string;
  batches: number;
  changedFiles: boolean;
  /** Something was there before, so there are files to go back to. */
  replacedFiles: boolean;
}

export type Outcome =
  /** `from` is what the state has, or what was adopted in its place. */
  | { kind: "updated"; from: Standing; to: Installation; effect: Effect }
  | { kind: "version added"; from: Standing; to: Installation; folder: string }
  /** The files were that release's already. */
  | { kind: "adopted"; to: Installation }
  | { kind: "unhealthy"; from: Standing; release: ReleaseIdentity; effect: Effect }
  | { kind: "rolled back" }
  | { kind: "switched"; to: KeptVersion }
  /** The operator asked for a rollback of an update that had not finished. */
  | { kind: "abandoned"; release: Rejection }
  | { kind: "repaired" };

const MAX_REJECTED = 20;

/** The only way from one state to the next. */
export function nextState(state: State, outcome: Outcome): State {
  const next = withOutcome(state, outcome);
  const [before, after] = [releaseOf(state), releaseOf(next)];
  const stays = after !== undefined && isSameRelease(before, after);
  const { snapshot, held } = state;
  if (stays || !held) return { ...next, snapshot, held };
  return { ...next, snapshot, held: undefined, rejected: rejecting(next, before) };
}

function withOutcome(state: State, outcome: Outcome): State {
  const { transaction, previous, rejected, versions } = state;
  switch (outcome.kind) {
    case "updated":
      return { ...installing(state, outcome.from, outcome.to), previous: wayBack(state, outcome) };
    case "version added": {
      const { from, to, folder } = outcome;
      return {
        ...installing(state, from, to),
        versions: versions && withNewVersion(versions, from, to, folder),
      };
    }
    case "adopted":
      return { ...installing(state, state, outcome.to), previous };
    case "unhealthy": {
      const { from, release, effect } = outcome;
      // With nothing to stay on, the release is tried again.
      const stays = releaseOf(from)
        ? !isSameRelease(releaseOf(from), release)
        : effect.replacedFiles;
      return {
        ...standingOf(from),
        transaction,
        previous,
        versions,
        rejected: stays ? rejecting(state, release) : rejected,
      };
    }
    case "rolled back":
      return {
        ...standingOf(previous ?? {}),
        transaction,
        rejected: rejecting(state, releaseOf(state)),
      };
    case "switched":
      return versions ? switching(state, versions, outcome.to) : state;
    case "abandoned":
      return { ...state, rejected: rejecting(state, outcome.release) };
    case "repaired":
      return state;
  }
}

/** Every release that the state refers to. */
export function standingsIn(state: State): Standing[] {
  return [state, state.previous ?? {}, ...state.versions?.others ?? []];
}

export function isRejected({ rejected }: State, release: Rejection): boolean {
  return rejected.some((rejection) => covers(rejection, release));
}

function switching(state: State, before: Versions, to: KeptVersion): State {
  const { versions, passed } = switchedTo(before, standingOf(state), to);
  const left = passed.reduce(
    (next, kept) => ({ ...next, rejected: rejecting(next, releaseOf(kept)) }),
    state,
  );
  const release = releaseOf(to);
  const rejected = left.rejected.filter((rejection) => !release || !covers(rejection, release));
  return { ...standingOf(to), transaction: state.transaction, rejected, versions };
}

function installing(
  { transaction, rejected, versions }: State,
  from: Standing,
  to: Installation,
): State {
  const beneath = releasesBeneath(releaseOf(from), to.format);
  return {
    installed: { ...to, beneath: beneath.length > 0 ? beneath : undefined },
    transaction,
    versions,
    rejected: rejected.filter((rejection) => !covers(rejection, to)),
  };
}

/** A push or another source must not make a source forget how far it had got. */
function releasesBeneath(top: ReleaseIdentity | undefined, format: string): ReleaseIdentity[] {
  if (!top) return [];
  const { beneath = [], inventory: _, ...release } = { inventory: undefined, ...top };
  return [release, ...beneath].filter((release) => release.format !== format);
}

function wayBack(
  { previous }: State,
  { from, to, effect }: Outcome & { kind: "updated" },
): State["previous"] {
  if (isSameRelease(releaseOf(from), to) || previous && !effect.changedFiles) return previous;
  if (!releaseOf(from) && !effect.replacedFiles) return undefined;
  return { ...standingOf(from), transaction: effect.transaction, batches: effect.batches };
}

function standingOf({ installed, claimed }: Standing): Standing {
  return { installed, claimed };
}

function rejecting({ rejected }: State, release: Rejection | undefined): Rejection[] {
  if (!release) return rejected;
  const { version, digest } = release;
  return [...rejected.filter((other) => !covers(release, other)), { version, digest }]
    .slice(-MAX_REJECTED);
}

function covers(rejection: Rejection, { version, digest }: Rejection): boolean {
  return rejection.version === version && (rejection.digest ?? digest) === digest;
}
