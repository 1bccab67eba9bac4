import { formatBytes } from "../../base/wording.ts";
import { standstillAfter } from "../../operations/passed_over.ts";
import type { Result } from "../../operations/result.ts";
import type { Session } from "../../operations/session.ts";
import { isBookkeeping, type Step } from "../../plan/step.ts";
import type { CommandResult } from "../command.ts";
import { describeSnapshot, snapshotJson } from "./snapshot_views.ts";
import { standstillJson } from "./standstill_json.ts";
import { stepJson } from "./step_views.ts";

/** Turns what a run did into what the command line shows. */
export function present(session: Session, whole: Result): CommandResult {
  const { error, waitsFor, restored, earlier, ...result } = whole;
  const standstill = standstillAfter(session.workspace, whole);
  const steps = shownSteps(result.steps);
  const { status, from, to } = result;
  const { home } = session.settings;
  const downloaded = `${formatBytes(session.downloadedBytes)} downloaded`;
  const summary = {
    "updated": from === null || from === to
      ? `Installed ${to} in ${home} (${downloaded}).`
      : `Updated from ${from} to ${to} in ${home} (${downloaded}).`,
    "current": to === null
      ? "Nothing to install."
      : result.withdrawn
      ? `Version ${to} stays, though it is withdrawn.`
      : standstill && standstill.code !== "stray" && result.passedOver
      ? `Version ${to} stays; ${standstill.version} is passed over.`
      : `Version ${to} is current.`,
    "available": waitsFor !== undefined
      ? `Version ${to} is downloaded, and waits for ${waitsFor}.`
      : standstill?.code === "failed" && standstill.version === to
      ? `Version ${to} is available, but ${standstill.reason}.`
      : from === null
      ? `Version ${to} is available.`
      : `Version ${to} is available; ${from} is installed.`,
    "rolled-back": `Rolled back to ${(error ? from : to) ?? "the files from before"}${
      restored ? `, with ${describeSnapshot(restored)}` : ""
    }.`,
    "failed": undefined,
  }[status];
  return {
    // A function, because a run that prints no JSON should not pay for building it.
    json: {
      ...result,
      snapshot: restored && snapshotJson(restored),
      passedOver: standstillJson(standstill),
      downloadedBytes: session.downloadedBytes,
      steps: { toJSON: () => status === "failed" ? [] : steps.map(stepJson) },
    },
    summary,
    error,
    earlier: earlier && present(session, earlier),
  };
}

export function shownSteps(steps: readonly Step[]): Step[] {
  return steps.filter((step) => !isBookkeeping(step));
}
