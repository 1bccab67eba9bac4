import { isAbsolute } from "@std/path";
import { IS_WINDOWS } from "../base/platform.ts";
import { attempting, hasSystemCode } from "../base/system_errors.ts";
import { setExtendedAttribute } from "./extended_attributes.ts";
import { cloneContent, copyContent } from "./file_content.ts";
import { copyTimes } from "./file_times.ts";
import { appendToFile, createFile, type FileWriter } from "./file_writer.ts";
import { unlessMissing } from "./files.ts";
import { flushPaths } from "./flush.ts";

export type LinkKind = "file" | "folder";

/** Every change that upstep makes to a file passes through here, so a test can fail any one. */
export interface Disk {
  /** Refuses a name that exists, so it never writes through a link. */
  create(path: string, mode: number): FileWriter;
  append(path: string): FileWriter;
  /** Gives a file that exists the bytes and holes of another, by a clone if it can. */
  copyContent(from: string, to: string): void;
  /** The same by a clone alone. False if the file system has none. */
  cloneContent(from: string, to: string): boolean;
  copyTimes(from: string, to: string): void;
  mkdir(path: string, mode: number): void;
  /** Replaces a file at `to` atomically. */
  rename(from: string, to: string): void;
  link(existing: string, path: string): void;
  /** `liveAt` is where the link will end up. Windows must be told what it will lead to from there. */
  symlink(target: string, path: string, liveAt: string, leadsTo: LinkKind): void;
  /** A file, a link or an empty folder. */
  remove(path: string): void;
  chmod(path: string, mode: number): void;
  chown(path: string, uid: number | undefined, gid: number | undefined): void;
  /** Without a value it removes the attribute. False if the system refuses. */
  setExtended(path: string, name: string, value?: Uint8Array): boolean;
  /** Makes files' data and folders' entries survive a power cut. Missing paths are skipped. */
  flush(paths: readonly string[]): void;
}

/** The same disk, whose every failure says what was being done to which path. */
export function namingFailures(disk: Disk): Disk {
  const writer = (path: string, open: () => FileWriter): FileWriter => {
    const file = attempting("write", path, open);
    return {
      write: (bytes) => attempting("write", path, () => file.write(bytes)),
      [Symbol.dispose]: () => file[Symbol.dispose](),
    };
  };
  return {
    create: (path, mode) => writer(path, () => disk.create(path, mode)),
    append: (path) => writer(path, () => disk.append(path)),
    copyContent: (from, to) => attempting("copy", from, () => disk.copyContent(from, to), to),
    cloneContent: (from, to) => attempting("copy", from, () => disk.cloneContent(from, to), to),
    copyTimes: (from, to) => attempting("set the times of", to, () => disk.copyTimes(from, to)),
    mkdir: (path, mode) => attempting("make the folder", path, () => disk.mkdir(path, mode)),
    rename: (from, to) => attempting("move", from, () => disk.rename(from, to), to),
    link: (from, to) => attempting("link", from, () => disk.link(from, to), to),
    symlink: (target, path, liveAt, leadsTo) =>
      attempting("make the link", liveAt, () => disk.symlink(target, path, liveAt, leadsTo)),
    remove: (path) => attempting("remove", path, () => disk.remove(path)),
    chmod: (path, mode) => attempting("set the mode of", path, () => disk.chmod(path, mode)),
    chown: (path, uid, gid) =>
      attempting("set the owner of", path, () => disk.chown(path, uid, gid)),
    setExtended: (path, name, value) =>
      attempting("set an attribute of", path, () => disk.setExtended(path, name, value)),
    flush(paths) {
      if (paths.length > 0) attempting("flush", paths[0], () => disk.flush(paths));
    },
  };
}

export const realDisk: Disk = namingFailures({
  create: createFile,
  append: appendToFile,
  copyContent,
  cloneContent,
  copyTimes,
  mkdir: (path, mode) => Deno.mkdirSync(path, { mode }),
  rename: (from, to) => retryingLocks(() => Deno.renameSync(from, to)),
  link: (existing, path) => Deno.linkSync(existing, path),
  symlink(target, path, _liveAt, leadsTo) {
    if (!IS_WINDOWS) return Deno.symlinkSync(target, path);
    // A junction needs no privilege, but cannot be relative.
    const type = leadsTo === "file" ? "file" : isAbsolute(target) ? "junction" : "dir";
    Deno.symlinkSync(target.replaceAll("/", "\\"), path, { type });
  },
  remove: (path) => retryingLocks(() => unlessMissing(() => Deno.removeSync(path))),
  chmod(path, mode) {
    if (!IS_WINDOWS) Deno.chmodSync(path, mode);
  },
  chown: (path, uid, gid) =>
    process.getBuiltinModule("node:fs").lchownSync(path, uid ?? -1, gid ?? -1),
  setExtended: setExtendedAttribute,
  flush: flushPaths,
});

const LOCK_RETRY_MS = [10, 30, 100, 300, 600];

/** On Windows, virus scanners and indexers hold files open for a moment. */
function retryingLocks(change: () => void): void {
  for (const delay of IS_WINDOWS ? LOCK_RETRY_MS : []) {
    try {
      return change();
    } catch (error) {
      if (!isLocked(error)) throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, delay);
    }
  }
  change();
}

/** Windows says that a file is in use with one of these: access denied, sharing or lock violation. */
export function isLocked(error: unknown): boolean {
  return IS_WINDOWS && hasSystemCode(error, "EPERM", "EACCES", "EBUSY");
}
