import { isWithin } from "../../base/paths.ts";
import type { Overlay } from "../overlay.ts";
import { refuse } from "../problem.ts";
import type { FileStep, ProcessStep } from "../step.ts";

const FORBIDDEN = "--confine forbids that.";

/** The step, held to the application folder through every link. */
export function confined<Content>(
  step: FileStep<Content>,
  overlay: Overlay,
  home: string,
): FileStep<Content> {
  if (!isWithin(home, step.path)) {
    refuse(step.line, `${step.path} is outside the application folder`, FORBIDDEN, "unsafe");
  }
  const isHeldTighter = step.within !== undefined &&
    overlay.following(step.within).isWithin(overlay.following(home));
  return {
    ...step,
    within: isHeldTighter ? step.within : home,
    ...step.action === "link" && { contained: true },
  };
}

export function requireNoProgram(step: ProcessStep): void {
  if (step.action === "wait") return;
  const deed = step.action === "exec" ? `run ${step.program}` : `kill ${step.pattern}`;
  refuse(step.line, `the release would ${deed}`, FORBIDDEN, "unsafe");
}
