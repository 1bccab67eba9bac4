import { NEW_DEFAULT } from "../../base/paths.ts";
import type { PlanContext } from "../context.ts";
import { type Download, expecting, type Fingerprint, sha256In } from "../payload.ts";
import type { InstallStep } from "../step.ts";
import type { TreeEntry } from "../tree.ts";

/**
 * dpkg's rule, for a step that would replace an edited file: a default that has changed goes beside
 * it, and one that has not is dropped. Until its bytes are known it counts as changed, and a later
 * look decides again.
 */
export function forEditedFile<Content>(
  step: InstallStep<Content>,
  recorded: TreeEntry | undefined,
  { matches, tell }: Pick<PlanContext, "matches" | "tell">,
): InstallStep<Content> | undefined {
  const { path, release } = step;
  const { sha256: own, installed } = step.content as Partial<Fingerprint & Download>;
  const sha256 = own || sha256In(installed);
  if (sha256 !== undefined) {
    if (matches(path, expecting({ sha256 }))) return step;
    if (recorded?.kind === "file" && recorded.sha256 === sha256) return undefined;
    const history = recorded ? "was edited here" : "was not installed by upstep";
    tell(
      `${path} ${history}, and stays. Version ${release} has another default, which is ${path}${NEW_DEFAULT}.`,
    );
  }
  return { ...step, path: path + NEW_DEFAULT, defaultFor: path, ifExists: false };
}

/** The step as its release gave it. */
export function asReleased<Content>(step: InstallStep<Content>): InstallStep<Content> {
  return step.defaultFor === undefined
    ? step
    : { ...step, path: step.defaultFor, defaultFor: undefined };
}
