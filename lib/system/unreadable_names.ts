import { childOf } from "../base/paths.ts";
import { listFolder, statOf } from "./files.ts";
import { cString, lazyLibrary, LINUX_LIBC } from "./libc.ts";

const libc = lazyLibrary(LINUX_LIBC, {
  opendir: { parameters: ["buffer"], result: "pointer" },
  readdir: { parameters: ["pointer"], result: "pointer" },
  closedir: { parameters: ["pointer"], result: "i32" },
});

/** Where `d_name` starts in `struct dirent`. */
const NAME_OFFSET = 19;
const DOT = 0x2e;

/**
 * Whether a folder holds a name that is not UTF-8. One runtime leaves such a name out of a listing,
 * and another spoils it, so the system is asked how many there are.
 */
export function holdsUnreadableName(folder: string): boolean {
  const readable = listFolder(folder).filter((name) =>
    !name.includes("\ufffd") || statOf(childOf(folder, name))
  );
  return (countEntries(folder) ?? listFolder(folder).length) > new Set(readable).size;
}

export function isEmptyFolder(folder: string): boolean {
  return (countEntries(folder) ?? listFolder(folder).length) === 0;
}

function countEntries(folder: string): number | undefined {
  const linux = libc();
  const stream = linux?.opendir(cString(folder));
  if (!linux || !stream) return undefined;
  let count = 0;
  for (let entry = linux.readdir(stream); entry; entry = linux.readdir(stream)) {
    if (!isDotOrDotDot(new Deno.UnsafePointerView(entry))) count++;
  }
  linux.closedir(stream);
  return count;
}

function isDotOrDotDot(entry: Deno.UnsafePointerView): boolean {
  const at = (index: number): number => entry.getUint8(NAME_OFFSET + index);
  return at(0) === DOT && (at(1) === 0 || at(1) === DOT && at(2) === 0);
}
