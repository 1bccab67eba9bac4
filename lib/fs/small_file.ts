import { cString, lazyLibrary, LINUX_LIBC } from "../base/libc.ts";

const libc = lazyLibrary(LINUX_LIBC, {
  open: { parameters: ["buffer", "i32"], result: "i32" },
  read: { parameters: ["i32", "buffer", "u32"], result: "i32" },
  close: { parameters: ["i32"], result: "i32" },
});

const O_NONBLOCK = 0x800;
const O_NOFOLLOW = Deno.build.arch === "aarch64" ? 0x8000 : 0x20000;
const buffer = new Uint8Array(1 << 18);

/**
 * Reads a file of a known size at half the runtime's cost; the bytes are valid until the next call.
 * Undefined if it is large, a link, or anything is amiss, and the caller then reads it the usual way.
 */
export function readSmallFile(path: string, size: number): Uint8Array | undefined {
  const linux = size < buffer.length ? libc() : undefined;
  const descriptor = linux?.open(cString(path), O_NONBLOCK | O_NOFOLLOW) ?? -1;
  if (!linux || descriptor < 0) return undefined;
  const count = linux.read(descriptor, buffer, buffer.length);
  linux.close(descriptor);
  return count === size ? buffer.subarray(0, size) : undefined;
}
