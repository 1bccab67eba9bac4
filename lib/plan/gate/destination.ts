import { basename, extname } from "@std/path";
import { childOf } from "../../base/paths.ts";
import type { PlanContext } from "../context.ts";
import type { Overlay } from "../overlay.ts";
import type { CopyStep, InstallStep } from "../step.ts";
import type { PendingEffects } from "./pending_effects.ts";

/** Decides whether a destination is a folder or the new file's name, if that can be known yet. */
export function withDestination<Placing extends InstallStep<unknown> | CopyStep>(
  step: Placing,
  overlay: Overlay,
  pendingEffects: PendingEffects,
  { warn }: Pick<PlanContext, "warn">,
): Placing {
  const { nameInFolder: name, path, line = 0 } = step;
  if (name === undefined) return step;
  const slot = overlay.following(path);
  if (slot.isFolder) return { ...step, path: childOf(path, name), nameInFolder: undefined };
  if (!pendingEffects.isClear(path)) return step;
  if (!slot.entry && extname(name) !== "" && extname(path) === "") {
    const result = `${name} becomes a file of that name, without its extension`;
    warn({
      severity: "warning",
      line,
      cause: `${basename(path)} is not a folder, so ${result}`,
      fix: "If a folder was meant, create it first and end the destination with a backslash.",
    });
  }
  return { ...step, nameInFolder: undefined };
}
