import { cString, ERRNO, errnoOf, lazyLibrary, LINUX_LIBC } from "../base/libc.ts";

const libc = lazyLibrary(LINUX_LIBC, {
  statx: { parameters: ["i32", "buffer", "i32", "u32", "buffer"], result: "i32" },
  utimensat: { parameters: ["i32", "buffer", "buffer", "i32"], result: "i32" },
  ...ERRNO,
});

const AT_FDCWD = -100, AT_SYMLINK_NOFOLLOW = 0x100, STATX_ATIME_AND_MTIME = 0x60, EPERM = 1;
/** In `struct statx`, in 64-bit words. Each time is laid out as a `struct timespec`. */
const ATIME = 8, MTIME = 14;

/** Follows no link. Linux is asked directly, because the runtime rounds times to milliseconds. */
export function copyTimes(from: string, to: string): void {
  const [linux, words] = [libc(), new BigInt64Array(32)];
  const errno = linux && errnoOf(linux);
  if (
    linux?.statx(AT_FDCWD, cString(from), AT_SYMLINK_NOFOLLOW, STATX_ATIME_AND_MTIME, words) !== 0
  ) {
    const { atime, mtime, isSymlink } = Deno.lstatSync(from);
    return mtime && !isSymlink ? Deno.utimeSync(to, atime ?? mtime, mtime) : undefined;
  }
  const times = BigInt64Array.of(words[ATIME], words[ATIME + 1], words[MTIME], words[MTIME + 1]);
  if (linux.utimensat(AT_FDCWD, cString(to), times, AT_SYMLINK_NOFOLLOW) === 0) return;
  // Only its owner may set a file's times.
  const failure = errno?.getInt32();
  if (failure !== EPERM) throw new Error(`utimensat failed (os error ${failure})`);
}
