import type { DiskView } from "../disk_view.ts";
import type { InstallStep, Step } from "../step.ts";

/** The packages that a later `file` with the same folder and name replaces. None is fetched. */
export function supersededPackages(steps: readonly Step[], view: DiskView): Set<InstallStep> {
  const superseded = new Set<InstallStep>();
  const later = new Set<string>();
  for (const step of steps.toReversed()) {
    if (step.action !== "install") continue;
    if (step.unpackTo !== undefined && later.has(step.path)) superseded.add(step);
    if (!step.ifExists || view.stat(step.path)) later.add(step.path);
  }
  return superseded;
}
