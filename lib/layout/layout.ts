import type { DataSettings } from "../data/data_set.ts";
import type { PlanContext } from "../plan/context.ts";
import type { Gate } from "../plan/gate/gate.ts";
import type { Step } from "../plan/step.ts";
import type { Installation, ReleaseIdentity, Standing } from "../record/installation.ts";
import type { Inventory } from "../record/inventory.ts";
import type { State } from "../record/state.ts";
import type { ProgramOptions } from "../service/process_steps.ts";
import type { Service } from "../service/service.ts";
import type { SourceSettings } from "../sources/connection.ts";
import type { Done } from "../sources/source.ts";
import type { Change } from "../transaction/change.ts";
import type { Machine, PlanSettings } from "./plan_context.ts";

/** How an application's files lie in its folder. Nothing outside `layout/` asks which is in use. */
export interface Layout {
  /** The record, with this run's settings and as the disk bears it out. */
  readonly state: State;
  /** The operator has changed the layout, and the record has yet to say so. */
  readonly isUnrecorded: boolean;
  /** The folder through which the application's files are reached. Steps name paths below it. */
  readonly root: string;
  /** The application's data, each path as it is reached in this layout. */
  readonly data: DataSettings;
  /** Why `root` does not lead to the version on record, if it does not. */
  mismatch(): string | undefined;
  /** Shows the installed application as it is. */
  installedContext(): PlanContext;
  /** Shows what an update starts from. `name` stands before a line's number in warnings. */
  baseContext(name: string, options: BaseOptions): PlanContext;
  /** Its plan must have been made in a `baseContext`. */
  update(update: Update): Change;
  /** Undefined if `to` names the version that is there. */
  rollback(to: string | undefined): Rollback | undefined;
  /** What must come before a repair of files: it makes `root` the version on record. */
  restoreRoot(): Change | undefined;
}

export interface BaseOptions {
  /** The plan will not be carried out. */
  hypothetical?: boolean;
  /** A release needs nothing of the folder but what the last one owned. */
  replacesTree?: boolean;
  /** What the installed release owns. */
  inventory(): Inventory;
}

export interface Update {
  release: ReleaseIdentity;
  steps: readonly Step[];
  /** The steps have passed it. */
  gate: Gate;
  context: PlanContext;
  /** The steps mend every file that was edited. */
  listsWholeTree: boolean;
  /** Makes the records of what was there and of what is there now, for a state to refer to. */
  save(done: Done): { from: Standing; to: Installation };
}

export interface Rollback {
  to: Standing;
  /** It leads to a version that an earlier rollback has left, which will migrate the data again. */
  isForward?: boolean;
  change: Change;
}

/** What is not given is as the folder has it on record. */
export interface LayoutSettings {
  home: string;
  layout?: "in-place" | "versions";
  shared?: string[];
  retain?: number;
  precheck?: string;
  from?: string;
  data: DataSettings;
}

export interface LayoutMachine extends Machine {
  settings: PlanSettings & LayoutSettings & SourceSettings & ProgramOptions & { service: Service };
}
