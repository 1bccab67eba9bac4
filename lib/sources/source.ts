import type { PlanContext } from "../plan/context.ts";
import type { Admitted } from "../plan/gate/admitted.ts";
import type { Program, Step } from "../plan/step.ts";
import type { ReleaseIdentity } from "../record/installation.ts";
import type { Inventory } from "../record/inventory.ts";
import type { PassedOver } from "../record/standstill.ts";
import type { Prefetch } from "../stage/prefetch.ts";
import type { StagedFile } from "../stage/staging_area.ts";
import type { Constraints, ConstraintSettings } from "./constraints.ts";

/** Where releases come from. Nothing that follows an offer asks what kind of source made it. */
export interface Source {
  /** It changes no application file. */
  offer(request: Request): Promise<Offer>;
}

/** What is installed, and what the operator asks for. */
export interface Request {
  /** Nothing will be installed, and whoever asks wants to hear all that the source has to say. */
  isPreview: boolean;
  /** Only whether there is a release, and its notes, are asked for; not its steps. */
  isQuestion: boolean;
  selection: Selection;
  constraints: Constraints;
  /** The release on record, whichever source it came from. */
  recorded?: ReleaseIdentity;
  /** `recorded` is an installation, and its files have not been cleared away. */
  isInstalled: boolean;
  /** Empty unless there is an installation. */
  inventory(): Inventory;
  /** The folder shows no file of any application. */
  isBare: boolean;
  /**
   * Shows a planner this machine. `name` stands before a line's number in warnings. With
   * `replacesTree`, a release needs nothing of the folder but what the last one owned.
   */
  context(name: string, how?: { replacesTree: boolean }): PlanContext;
  /** For a source that must open a release to learn what it holds. */
  prefetch(): Prefetch;
}

export interface Selection extends ConstraintSettings {
  from?: string;
  /** `from` is a standing setting, so it is no surprise that a record overrules it. */
  fromIsDefault: boolean;
  to?: string;
  /** `to` is a standing setting, so it does not ask for a failed release to be tried again. */
  toIsDefault: boolean;
  /** Take the newest release of each line in turn, or each release. */
  step?: "major" | "minor" | "release";
  /** Globs that choose among a project's releases, and among one release's files. */
  tag?: string;
  asset?: string;
  /** How many top folders an archive loses. */
  strip?: number;
  /** The name of a release that is a single file. */
  as?: string;
}

export interface Offer {
  /** The source, for messages. */
  name: string;
  /** Each release is a whole tree, so it can be installed whatever the folder holds. */
  listsWholeTrees: boolean;
  /** Its publisher knows nothing of upstep, so a script that goes is a loss and no finished migration. */
  isUnaware?: boolean;
  /** What the source takes the files to be: on record, given by `--from`, or assumed. */
  from?: ReleaseIdentity;
  /** Absent if nothing is to be done or recorded. */
  next?: Candidate;
  /** For when `next` is not wanted: `from` as a whole installation, or the way back from a recall. */
  instead?: Candidate;
  /** Newer releases that the source will not offer to this machine, highest first. */
  passedOver?: PassedOver[];
  /** Says, as a clause, that the publisher has taken `from` back. */
  withdrawal?: string;
  icon?: string;
  /** The name that `--app` must give from now on. */
  application?: string;
}

/** A release, and the way to it. */
export interface Candidate {
  release: ReleaseIdentity;
  publishedAt?: number;
  /** It is an update even if it changes no file. */
  advances: boolean;
  notes: ReleaseNotes[];
  route(): Promise<Route>;
}

export interface ReleaseNotes {
  version: string;
  notes?: string;
  url?: string;
}

/** `Content` is the source's own way to name a file's bytes, until it is known which are needed. */
export interface Route<Content = unknown> {
  steps: Step<Content>[];
  context: PlanContext;
  /** What `from` owns, if the source knows that and the record does not. */
  adopted?: Inventory;
  /** Chooses downloads for the steps that the gate has admitted. */
  supply(admitted: Admitted<Content>[]): Promise<Supply>;
  launcher?(): Program;
}

export interface Supply {
  steps: Step[];
  /** The new installation's. `applied` differs from `staged` if the disk changed in between. */
  inventory(done: Done): Inventory;
}

export interface Done {
  staged: readonly Step<StagedFile>[];
  applied: readonly Step<StagedFile>[];
}
