import type { StatsFs } from "node:fs";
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

/** What this user can still write. Undefined where the system will not say. */
export function freeBytes(folder: string): number | undefined {
  const stats = fileSystemOf(folder);
  return stats && (Deno.uid() === 0 ? stats.bfree : stats.bavail) * stats.bsize;
}

/** The same, without what is held back for root. */
export function unreservedBytes(folder: string): number | undefined {
  const stats = fileSystemOf(folder);
  return stats && stats.bavail * stats.bsize;
}

const MAGIC_NUMBERS = { ext4: 0xef53, xfs: 0x58465342, btrfs: 0x9123683e };

export function isOnFileSystem(path: string, ...names: (keyof typeof MAGIC_NUMBERS)[]): boolean {
  const type = Deno.build.os === "linux" ? (fileSystemOf(path)?.type ?? 0) >>> 0 : 0;
  return names.some((name) => MAGIC_NUMBERS[name] === type);
}

function fileSystemOf(path: string): StatsFs | undefined {
  try {
    const stats = process.getBuiltinModule("node:fs").statfsSync(nearestExisting(path));
    return stats.blocks > 0 ? stats : undefined;
  } catch {
    return undefined;
  }
}
