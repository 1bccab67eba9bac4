import { strictUtf8 } from "../base/bytes.ts";
import { cString, lazyLibrary, LINUX_LIBC } from "../base/libc.ts";
import { childOf } from "../base/paths.ts";
import { listFolder, statOf } from "./files.ts";

const libc = lazyLibrary(LINUX_LIBC, {
  opendir: { parameters: ["buffer"], result: "pointer" },
  readdir: { parameters: ["pointer"], result: "pointer" },
  closedir: { parameters: ["pointer"], result: "i32" },
});

/** Where `d_name` starts in `struct dirent`. */
const NAME_OFFSET = 19;

/**
 * The names in a folder that are not UTF-8, with their odd bytes written as `\xe9`. One runtime
 * leaves such a name out of a listing, and another spoils it, so the system is asked.
 */
export function unreadableNames(folder: string): string[] {
  return storedNames(folder)?.filter((bytes) => strictUtf8(bytes) === undefined).map(escaped) ??
    listFolder(folder).filter((name) => name.includes("\ufffd") && !statOf(childOf(folder, name)));
}

export function holdsUnreadableName(folder: string): boolean {
  return unreadableNames(folder).length > 0;
}

export function isEmptyFolder(folder: string): boolean {
  return (storedNames(folder) ?? listFolder(folder)).length === 0;
}

function storedNames(folder: string): Uint8Array[] | undefined {
  const linux = libc();
  const stream = linux?.opendir(cString(folder));
  if (!linux || !stream) return undefined;
  const names: Uint8Array[] = [];
  for (let entry = linux.readdir(stream); entry; entry = linux.readdir(stream)) {
    const view = new Deno.UnsafePointerView(entry);
    const bytes: number[] = [];
    for (let byte; (byte = view.getUint8(NAME_OFFSET + bytes.length)) !== 0;) bytes.push(byte);
    if (!/^\.\.?$/.test(String.fromCharCode(...bytes))) names.push(Uint8Array.from(bytes));
  }
  linux.closedir(stream);
  return names;
}

function escaped(bytes: Uint8Array): string {
  return Array.from(
    bytes,
    (byte) => byte < 0x80 ? String.fromCharCode(byte) : `\\x${byte.toString(16)}`,
  )
    .join("");
}
