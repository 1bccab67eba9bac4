import { cString, ERRNO, errnoOf, lazyLibrary, LINUX_LIBC } from "../base/libc.ts";
import { IS_WINDOWS } from "../base/platform.ts";
import { hasSystemCode } from "../base/system_errors.ts";
import type { Stat } from "../plan/disk_view.ts";
import { DEFAULT_FILE_MODE, DEFAULT_FOLDER_MODE } from "../plan/modes.ts";

export interface FileStatus extends Stat {
  device: number;
  inode: number;
  /** The bytes that it takes on the disk, which holes do not. */
  allocated: number;
  /** Milliseconds since 1970, with as fine a fraction as the system gives. */
  modified: number;
  changed: number;
}

/** Under two names. Some file systems give every file the inode 0. */
export function areOneFile(a: FileStatus, b: FileStatus | undefined): boolean {
  return a.inode !== 0 && a.inode === b?.inode && a.device === b.device && a.size === b.size;
}

const libc = lazyLibrary(LINUX_LIBC, {
  statx: { parameters: ["i32", "buffer", "i32", "u32", "buffer"], result: "i32" },
  ...ERRNO,
});

const AT_FDCWD = -100, AT_SYMLINK_NOFOLLOW = 0x100, STATX_BASIC_STATS = 0x7ff, ENOENT = 2;
const BLOCK_BYTES = 512;
const KINDS: Record<number, Stat["kind"] | undefined> = {
  0o10: "file",
  0o04: "folder",
  0o12: "link",
};
const words = new Uint32Array(64);

/**
 * `lstat`. Linux is asked directly, because the runtime rounds ctime to whole seconds, which is too
 * coarse to notice an edit, and because it spends long on the error for a missing file.
 */
export function fileStatus(path: string): FileStatus | undefined {
  const linux = libc();
  if (!linux) return portableStatus(path);
  const errno = errnoOf(linux);
  if (linux.statx(AT_FDCWD, cString(path), AT_SYMLINK_NOFOLLOW, STATX_BASIC_STATS, words) !== 0) {
    return errno.getInt32() === ENOENT ? undefined : portableStatus(path);
  }
  // The indexes are those of `struct statx`, in 32-bit words.
  return {
    kind: KINDS[words[7] >> 12 & 0o17] ?? "special",
    mode: words[7] & 0o7777,
    uid: words[5],
    gid: words[6],
    size: wide(10),
    links: words[4],
    device: words[34] * 2 ** 20 + words[35],
    inode: wide(8),
    allocated: wide(12) * BLOCK_BYTES,
    modified: wide(28) * 1e3 + words[30] / 1e6,
    changed: wide(24) * 1e3 + words[26] / 1e6,
  };
}

function wide(index: number): number {
  return words[index] + (words[index + 1] | 0) * 2 ** 32;
}

function portableStatus(path: string): FileStatus | undefined {
  let info: Deno.FileInfo;
  try {
    info = Deno.lstatSync(path);
  } catch (error) {
    // No file has a name that Windows forbids. The planner's guards explain why.
    if (IS_WINDOWS && hasSystemCode(error, "ENOENT", "EINVAL", "EISDIR")) return undefined;
    throw error;
  }
  const usualMode = info.isDirectory ? DEFAULT_FOLDER_MODE : DEFAULT_FILE_MODE;
  return {
    kind: info.isSymlink ? "link" : info.isFile ? "file" : info.isDirectory ? "folder" : "special",
    mode: IS_WINDOWS ? usualMode : (info.mode ?? 0) & 0o7777,
    uid: IS_WINDOWS ? undefined : info.uid ?? undefined,
    gid: IS_WINDOWS ? undefined : info.gid ?? undefined,
    size: info.size,
    links: info.nlink ?? undefined,
    device: info.dev,
    inode: info.ino ?? 0,
    allocated: IS_WINDOWS || info.blocks === null ? info.size : info.blocks * BLOCK_BYTES,
    modified: info.mtime?.getTime() ?? 0,
    changed: info.ctime?.getTime() ?? 0,
  };
}
