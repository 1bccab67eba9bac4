import { Buffer } from "node:buffer";
import { cString, ERRNO, errnoOf, lazyLibrary, LINUX_LIBC } from "../base/libc.ts";
import { readAt } from "./files.ts";

const libc = lazyLibrary(LINUX_LIBC, {
  open: { parameters: ["buffer", "i32"], result: "i32" },
  close: { parameters: ["i32"], result: "i32" },
  ioctl: { parameters: ["i32", "u64", "i32"], result: "i32" },
  lseek: { parameters: ["i32", "i64", "i32"], result: "i64" },
  ...ERRNO,
});

const O_RDONLY = 0, O_WRONLY = 1, O_CLOEXEC = 0x80000;
const FICLONE = 0x40049409n, SEEK_DATA = 3, SEEK_HOLE = 4, ENXIO = 6;
const CHUNK_BYTES = 1 << 18;

type Extent = [start: number, end: number];

/** Makes the file `to` share the blocks of `from`. False if the file system cannot. */
export function cloneContent(from: string, to: string): boolean {
  using source = descriptorOf(from, O_RDONLY), target = descriptorOf(to, O_WRONLY);
  if (!source || !target || libc()?.ioctl(target.number, FICLONE, source.number) !== 0) {
    return false;
  }
  // A clone leaves the end of a longer file.
  return Deno.statSync(to).size === Deno.statSync(from).size;
}

/** Gives the file `to` the bytes and the holes of `from`. It writes only the parts that differ. */
export function copyContent(from: string, to: string): void {
  using source = Deno.openSync(from), target = Deno.openSync(to, { read: true, write: true });
  const { size } = source.statSync();
  const extents = dataExtents(from, size);
  const hasHoles = extents.length !== 1 || extents[0][1] - extents[0][0] < size;
  const reusable = hasHoles ? 0 : Math.min(size, target.statSync().size);
  target.truncateSync(reusable);
  if (cloneContent(from, to)) return;
  const [own, other] = [0, 1].map(() => Buffer.allocUnsafe(Math.min(size, CHUNK_BYTES)));
  for (const [start, end] of extents) {
    for (let position = start; position < end; position += CHUNK_BYTES) {
      const bytes = own.subarray(0, readAt(source, position, own.subarray(0, end - position)));
      const isThere = position < reusable &&
        bytes.equals(other.subarray(0, readAt(target, position, other)));
      if (!isThere) writeAt(target, position, bytes);
    }
  }
  target.truncateSync(size);
}

function writeAt(file: Deno.FsFile, position: number, bytes: Uint8Array): void {
  file.seekSync(position, Deno.SeekMode.Start);
  for (let done = 0; done < bytes.length;) done += file.writeSync(bytes.subarray(done));
}

/** What lies between the holes. Where the system will not say, there are none. */
function dataExtents(path: string, size: number): Extent[] {
  using file = descriptorOf(path, O_RDONLY);
  const linux = libc();
  if (!linux || !file) return [[0, size]];
  const [errno, extents] = [errnoOf(linux), [] as Extent[]];
  for (let end = 0; end < size;) {
    const start = linux.lseek(file.number, BigInt(end), SEEK_DATA);
    if (start < 0) return errno.getInt32() === ENXIO ? extents : [[0, size]];
    end = Number(linux.lseek(file.number, start, SEEK_HOLE));
    if (end <= start) return [[0, size]];
    extents.push([Number(start), Math.min(end, size)]);
  }
  return extents;
}

/** The runtime does not show its own. */
function descriptorOf(path: string, access: number): { number: number } & Disposable | undefined {
  const linux = libc();
  const number = linux?.open(cString(path), access | O_CLOEXEC) ?? -1;
  return number < 0 ? undefined : { number, [Symbol.dispose]: () => void linux?.close(number) };
}
