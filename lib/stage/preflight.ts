import { dirname } from "@std/path";
import { UpstepError } from "../base/errors.ts";
import { formatBytes } from "../base/wording.ts";
import type { Download } from "../plan/payload.ts";
import { type InstallStep, isProcessStep, type Step } from "../plan/step.ts";
import { lookUpOwner, mayGiveTo, mayWriteIn } from "../system/accounts.ts";
import { realPathOf, statOf } from "../system/files.ts";
import { freeBytes, mountOf } from "../system/mounts.ts";
import type { Workspace } from "../record/workspace.ts";

/** Finds, before anything is downloaded, what this user will not be allowed to do. */
export function requireWritable(steps: readonly Step[]): void {
  const folders = new Set<string>();
  for (const step of steps) {
    if (isProcessStep(step) || step.action === "chmod") continue;
    if (step.action === "chown") {
      if (mayGiveTo(lookUpOwner(step.value) ?? {})) continue;
      throw new UpstepError(
        "failed",
        `Only root may give ${step.path} to ${step.value}. Run as root.`,
      );
    }
    if (step.action === "rename") folders.add(dirname(step.from));
    const isDone = step.action === "remove"
      ? !statOf(step.path)
      : step.action === "mkdir" && statOf(step.path);
    if (!isDone) folders.add(dirname(step.path));
  }
  const existing = new Set([...folders].map(existingFinder()));
  for (const folder of existing) if (statOf(folder)?.kind !== "file") requireWritableFolder(folder);
}

/** `nearestExisting` for many folders, which asks the disk about each only once. */
function existingFinder(): (folder: string) => string {
  const known = new Map<string, string>();
  const find = (folder: string): string => {
    const found = known.get(folder) ??
      (statOf(folder) || dirname(folder) === folder ? folder : find(dirname(folder)));
    known.set(folder, found);
    return found;
  };
  return find;
}

export function requireWritableFolder(folder: string): void {
  if (mayWriteIn(folder)) return;
  throw new UpstepError(
    "failed",
    `Cannot write in ${folder}: it is read-only or permission is denied. Run as a user who may, or add it to the service's ReadWritePaths.`,
  );
}

/** Counts the sizes that are declared. A disk that fills anyway is an ordinary failure. */
export function requireRoom(
  downloads: readonly Download[],
  installs: readonly InstallStep[],
  workspace: Workspace,
): void {
  const sum = (sizes: number[]): number => sizes.reduce((total, size) => total + size, 0);
  const packed = downloads.filter(({ payload }) => payload.packaging.kind !== "plain");
  const home = mountOf(realPathOf(workspace.folder));
  const needs = new Map([[home, {
    folder: workspace.home,
    bytes: sum(packed.map(({ payload }) => payload.expected.size ?? 0)),
  }]]);
  const byFolder = Map.groupBy(installs, ({ path }) => dirname(path));
  const mounts = new Map<string, string>();
  const nearestExisting = existingFinder();
  for (const [folder, steps] of byFolder) {
    const existing = nearestExisting(folder);
    if (!mounts.has(existing)) mounts.set(existing, mountOf(realPathOf(existing)));
    const bytes = sum(
      steps.map(({ content }) => content.installed?.size ?? content.payload.expected.size ?? 0),
    );
    for (const mount of new Set([home, mounts.get(existing) ?? home])) {
      const need = needs.get(mount) ?? { folder: existing, bytes: 0 };
      needs.set(mount, { ...need, bytes: need.bytes + bytes });
    }
  }
  for (const { folder, bytes } of needs.values()) {
    const free = bytes > 0 ? freeBytes(folder) : undefined;
    if (free === undefined || bytes <= free) continue;
    throw new UpstepError(
      "disk-full",
      `Not enough free space in ${folder}: the update needs ${
        formatBytes(bytes)
      } and the disk has ${formatBytes(free)}. Free some space and run again.`,
    );
  }
}
