import { toStoredName } from "../../lib/base/paths.ts";
import { shownSteps } from "../../lib/cli/output/present.ts";
import { preview } from "../../lib/operations/check.ts";
import { sessionAt } from "./machine.ts";

/** What a dry run of a manifest gives: `steps` as short lines, or an `error`. Nothing is applied. */
export async function plan(box, manifest, args = []) {
  box.write("site", { manifest });
  const session = sessionAt(box.app, [box.path("site/manifest"), "--dry-run", ...args]);
  const { steps, error, to, releases } = await preview(session, "dry run");
  const short = (path) => toStoredName(box.app, path);
  const lines = shownSteps(steps).map((step) =>
    [
      step.action,
      step.from && short(step.from),
      short(step.path ?? step.program ?? step.pattern ?? String(step.milliseconds)),
      step.value,
    ]
      .filter(Boolean).join(" ")
  );
  return {
    steps: lines,
    raw: shownSteps(steps),
    to,
    releases,
    code: error?.exitCode,
    error: error?.message,
    warnings: session.warnings.join("\n"),
  };
}
