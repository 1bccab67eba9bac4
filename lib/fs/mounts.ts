import { lazy } from "../base/async.ts";
import { isWithin, rebased } from "../base/paths.ts";
import { nearestExisting, realPathOf, statOf } from "./files.ts";

/** The deepest first. Two bind mounts of one device share its number, so only this list tells them. */
function readMountPoints(): string[] {
  try {
    return Deno.readTextFileSync("/proc/self/mountinfo").trim().split("\n")
      .map((line) =>
        line.split(" ")[4].replace(
          /\\([0-7]{3})/g,
          (_, octal) => String.fromCharCode(parseInt(octal, 8)),
        )
      )
      .sort((a, b) => b.length - a.length);
  } catch {
    return [];
  }
}

const linuxMountPoints = lazy(readMountPoints);

/** Those at or below a folder, spelled as it is. They are read anew, since a command may mount. */
export function mountPointsIn(folder: string): string[] {
  const real = realPathOf(folder);
  return readMountPoints().filter((point) => isWithin(real, point))
    .map((point) => rebased(point, real, folder));
}

/** Equal for two folders if a file can be renamed from one to the other. */
export function mountOf(folder: string): string {
  const existing = realPathOf(nearestExisting(folder));
  return `${statOf(existing)?.device} ${mountPointOf(existing)}`;
}

/** "/" where the system does not list its mounts. */
export function mountPointOf(path: string): string {
  const real = realPathOf(path);
  return linuxMountPoints().find((point) => isWithin(point, real)) ?? "/";
}

export function holdsMountPoint(path: string): boolean {
  return linuxMountPoints().some((point) => isWithin(path, point));
}

/** Undefined where the system will not say. */
export function freeBytes(folder: string): number | undefined {
  try {
    const { bavail, bfree, bsize, blocks } = process.getBuiltinModule("node:fs").statfsSync(
      nearestExisting(folder),
    );
    return blocks > 0 ? (Deno.uid() === 0 ? bfree : bavail) * bsize : undefined;
  } catch {
    return undefined;
  }
}
