import { UpstepError } from "../../base/errors.ts";
import type { PlanContext } from "../context.ts";
import type { Slot } from "../overlay.ts";
import type { AttributeStep } from "../step.ts";
import type { Difference } from "./difference.ts";
import type { Policy } from "./policy.ts";

/**
 * Refuses what this user will not be allowed to do. Returns the folders that only their mode keeps
 * their owner out of, which includes those that move, since moving a folder writes in it.
 */
export function requireRights(
  { replaced, reattributed }: Difference,
  unpackFolders: readonly Slot[],
  { rights }: Policy,
  { uid }: Pick<PlanContext, "uid">,
): Slot[] {
  if (!rights) return [];
  const mountPoint = replaced.find(({ original, path }) =>
    original && rights.holdsMountPoint(path)
  );
  if (mountPoint) {
    throw new UpstepError(
      "conflict",
      `Cannot replace or remove ${mountPoint.path}: a file system is mounted there. Unmount it, or use --keep.`,
    );
  }
  const foreign = reattributed.find(({ original }) => uid && original?.uid !== uid);
  if (foreign) {
    throw new UpstepError(
      "failed",
      `Cannot change the mode or owner of ${foreign.path}: it is another user's. Run as that user or as root.`,
    );
  }
  const folders = new Set<Slot>();
  for (const slot of replaced) {
    folders.add(slot.parent ?? slot);
    if (slot.original) folders.add(slot);
  }
  for (const slot of unpackFolders) folders.add(slot);
  return [...folders].filter(({ original, path }) => {
    if (original?.kind !== "folder" || rights.mayWriteIn(path)) return false;
    if (rights.mayOpen(original)) return true;
    throw new UpstepError(
      "failed",
      `Cannot write in ${path}: it is read-only or permission is denied. Run as a user who may, or add it to the service's ReadWritePaths.`,
    );
  });
}

export function requireMayGive(
  { action, path, value }: AttributeStep,
  { rights }: Policy,
  { view }: Pick<PlanContext, "view">,
): void {
  if (action !== "chown" || !rights || rights.mayGiveTo(view.owner(value) ?? {})) return;
  throw new UpstepError("failed", `Only root may give ${path} to ${value}. Run as root.`);
}
