import { dirname } from "@std/path";
import { utf8 } from "../base/bytes.ts";
import { childOf } from "../base/paths.ts";
import { DEFAULT_FILE_MODE, DEFAULT_FOLDER_MODE } from "../plan/modes.ts";
import type { Disk } from "./disk.ts";
import { listFolder, readChunks, statOf } from "./files.ts";
import { mountPointsIn } from "./mounts.ts";

export function randomName(): string {
  return crypto.randomUUID().replaceAll("-", "").slice(0, 12);
}

export function writeFile(
  disk: Disk,
  path: string,
  data: Uint8Array | string,
  mode = DEFAULT_FILE_MODE,
): void {
  using file = disk.create(path, mode);
  file.write(typeof data === "string" ? utf8(data) : data);
}

/** A reader sees the old content or the new. Unless `durable` is false, so does a power cut. */
export function replaceFile(
  disk: Disk,
  path: string,
  data: Uint8Array | string,
  { mode = DEFAULT_FILE_MODE, durable = true, exactMode = false } = {},
): void {
  const temporary = `${path}.${randomName()}.tmp`;
  try {
    writeFile(disk, temporary, data, mode);
    if (exactMode) disk.chmod(temporary, mode);
    if (durable) disk.flush([temporary]);
    disk.rename(temporary, path);
  } catch (error) {
    ignoringFailure(() => disk.remove(temporary));
    throw error;
  }
  if (durable) disk.flush([dirname(path)]);
}

export function copyFile(disk: Disk, from: string, to: string, mode = 0o600): void {
  using file = disk.create(to, mode);
  for (const chunk of readChunks(from, { reuseBuffer: true })) file.write(chunk);
}

/** Returns the folders that it made, outermost first. */
export function ensureFolder(disk: Disk, path: string, mode = DEFAULT_FOLDER_MODE): string[] {
  if (statOf(path)) return [];
  const made = ensureFolder(disk, dirname(path));
  try {
    disk.mkdir(path, mode);
  } catch (error) {
    if (!(error instanceof Deno.errors.AlreadyExists)) throw error;
  }
  return [...made, path];
}

/** Follows no link, and fails rather than enter a mount. */
export function removeTree(disk: Disk, top: string): void {
  const { kind, device } = statOf(top) ?? {};
  const mounts = kind === "folder" ? mountPointsIn(top) : [];
  const remove = (path: string): void => {
    const stat = statOf(path);
    if (stat?.kind === "folder" && stat.device === device && !mounts.includes(path)) {
      if ((stat.mode & 0o700) !== 0o700) disk.chmod(path, 0o700);
      for (const name of listFolder(path)) remove(childOf(path, name));
    }
    if (stat) disk.remove(path);
  };
  remove(top);
}

/** For caches and tidying, where a failure costs only time or space. */
export function ignoringFailure(action: () => void): void {
  try {
    action();
  } catch {
    // The next run tries again.
  }
}
