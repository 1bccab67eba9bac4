import type { Inventory } from "../record/inventory.ts";
import type { StagedPlan } from "../stage/stage.ts";
import type { Installation, State } from "../record/state.ts";
import type { PlanContext } from "../plan/context.ts";
import type { Program, Step } from "../plan/step.ts";
import type { Session } from "../operations/session.ts";

export interface ReleaseNotes {
  version: string;
  notes?: string;
  url?: string;
}

/** What a source offers this machine, in the same shape for every format. */
export interface Proposal {
  /** What is installed, whether on record, given by `--from` or assumed. */
  from?: Installation;
  /** Absent if nothing is to be done or recorded. */
  change?: Change;
  icon?: string;
}

export interface Change {
  to: Installation;
  /** False if the files are right already, and only the record is behind. */
  isUpdate: boolean;
  releases: ReleaseNotes[];
  steps: Step[];
  context: PlanContext;
  inventory(plan: StagedPlan): Inventory;
  launcher?(): Program;
}

/** A release that failed or was rolled back waits for a newer one, or for `--to`. */
export function isHeldBack(
  { settings, reporter }: Session,
  { rejected }: State,
  version: string,
): boolean {
  if (settings.to !== undefined && !settings.toIsDefault || !rejected.includes(version)) {
    return false;
  }
  reporter.warn(
    `Version ${version} was rolled back, so it is skipped until a newer one appears. To try it again, pass --to ${version}.`,
  );
  return true;
}
