import { toUpstepError, type UpstepError } from "../base/errors.ts";
import type { Step } from "../plan/step.ts";
import { releaseOf } from "../record/installation.ts";
import type { PassedOver } from "../record/standstill.ts";
import type { KeptSnapshot, State } from "../record/state.ts";
import type { Offer, ReleaseNotes } from "../sources/source.ts";

/** What a run found and did. */
export interface Result {
  status: "updated" | "current" | "available" | "rolled-back" | "failed";
  from: string | null;
  to: string | null;
  steps: readonly Step[];
  releases?: ReleaseNotes[];
  icon?: string;
  /** The publisher has taken back the release that `from` names. */
  withdrawn?: true;
  /** For a run that has heard the source: the newer releases that it did not take. */
  passedOver?: PassedOver[];
  /** For `verify`: the paths that differ from what was installed. */
  damaged?: string[];
  /** For an update that is only downloaded: what it waits for. */
  waitsFor?: string;
  /** For a rollback: the snapshot that it has brought back. */
  restored?: KeptSnapshot;
  /** An update that the run had completed before this result: earlier steps, or one that it recovered. */
  earlier?: Result;
  error?: UpstepError;
}

export function unchanged(release: { version: string } | undefined): Result {
  const version = release?.version ?? null;
  return { status: "current", from: version, to: version, steps: [] };
}

/** What an update would do. */
export function describe(
  { from, next, icon, withdrawal, passedOver = [] }: Offer,
  plan?: { isUpdate: boolean; steps: Step[] },
): Result {
  const withdrawn = withdrawal === undefined ? undefined : true;
  if (!next || !plan?.isUpdate) {
    return { ...unchanged(next?.release ?? from), icon, withdrawn, passedOver };
  }
  const { release, notes: releases } = next;
  return {
    status: "available",
    from: from?.version ?? null,
    to: release.version,
    steps: plan.steps,
    releases,
    icon,
    withdrawn,
    passedOver,
  };
}

export function failure(state: State | undefined, error: unknown): Result {
  return { ...unchanged(state && releaseOf(state)), status: "failed", error: toUpstepError(error) };
}
