import { toStoredName } from "../../base/paths.ts";
import { applyStep, NO_BYTES } from "../apply.ts";
import type { PlanContext } from "../context.ts";
import { Overlay } from "../overlay.ts";
import { refuse } from "../problem.ts";
import type { FileStep } from "../step.ts";
import { differenceOf } from "./difference.ts";

type Context = Pick<PlanContext, "home" | "shareOf" | "view" | "tell">;

export function isShared(path: string, { home, shareOf }: Context): boolean {
  return shareOf?.(toStoredName(home, path)) !== undefined;
}

/**
 * Whether a step is void because its path is shared. A release's files there are only defaults. But
 * a manifest that moves or changes something there counts on that, so it is refused.
 */
export function isVoidByShare(step: FileStep<unknown>, context: Context): boolean {
  const isCommanded = step.line !== undefined && step.within === undefined;
  if (isCommanded && step.action === "rename") requireUnshared(step, step.from, context);
  if (!isShared(step.path, context)) return false;
  if (isCommanded && step.action === "install") {
    context.tell(`${step.path} is shared, so release ${step.release}'s file is not put there.`);
  } else if (isCommanded && changesData(step, context)) requireUnshared(step, step.path, context);
  return true;
}

function changesData(step: FileStep<unknown>, { view }: Context): boolean {
  if (step.action === "copy" || step.action === "rename") return true;
  if (
    step.action === "remove" ? step.unlisted : step.action !== "chmod" && step.action !== "chown"
  ) {
    return false;
  }
  const overlay = new Overlay(view);
  if (!overlay.following(step.path).entry) return false;
  applyStep(overlay, step, () => NO_BYTES);
  const { replaced, reattributed } = differenceOf(overlay);
  return replaced.length + reattributed.length > 0;
}

function requireUnshared(step: FileStep<unknown>, path: string, { home, shareOf }: Context): void {
  const share = shareOf?.(toStoredName(home, path));
  if (share === undefined) return;
  refuse(
    step.line,
    `release ${step.release} would ${step.action} ${path}, and no release may change what --share ${share} names`,
    "Use --keep for that path in place of --share, or make the change by hand and ask the publisher to drop the step.",
  );
}
