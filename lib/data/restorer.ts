import { basename, dirname } from "@std/path";
import { childOf } from "../base/paths.ts";
import { hasSystemCode } from "../base/system_errors.ts";
import { holdSame } from "../fs/comparing.ts";
import { copyTree, tryToLink } from "../fs/copying.ts";
import type { Disk } from "../fs/disk.ts";
import { areOneFile, type FileStatus } from "../fs/file_status.ts";
import { statOf } from "../fs/files.ts";
import { ensureFolder, removeTree, writeFile } from "../fs/writing.ts";
import { firstFree } from "../record/set_aside.ts";
import { SQLITE_JOURNALS } from "./data_set.ts";
import type { FilePair, Pair, SyncMethod } from "./tree_sync.ts";

/** The name is on another mount, is a mount itself, or is in a folder that this user cannot change. */
const IMMOVABLE = ["EXDEV", "EBUSY", "EACCES", "EROFS"];

/**
 * Brings a snapshot's files back as hard links, and moves what they displace below `aside`. Neither
 * takes space, and the snapshot stays whole in case this is interrupted. It compares bytes, since a
 * power cut can keep a write and lose its time stamp.
 */
export class Restorer implements SyncMethod {
  /** Where the displaced files are now, which must be flushed. */
  readonly folders: Set<string> = new Set();
  readonly #moved: Set<string> = new Set();
  /** The inodes of files with several names that have been left in place. */
  readonly #linked: Set<number> = new Set();

  constructor(
    private readonly disk: Disk,
    readonly skips: (name: string) => boolean,
    private readonly aside: string,
  ) {}

  putFile(pair: FilePair): boolean {
    const { disk } = this;
    const { from, to, source, target } = pair;
    if (target && areOneFile(source, target)) return false;
    const isSame = target && !this.#hasNewJournal(pair) && holdSame(from, to);
    // Names that were one file must be one again, and those that were two must be two.
    if (isSame && (source.links ?? 1) === 1 && this.#isFirstName(target)) return false;
    if (isSame) disk.remove(to);
    else if (target && !this.#moveAside(pair)) {
      disk.copyContent(from, to);
      return true;
    }
    if (tryToLink(disk, from, to)) return true;
    writeFile(disk, to, "", 0o600);
    disk.copyContent(from, to);
    return true;
  }

  discard(pair: Pair): void {
    if (!this.#moveAside(pair)) removeTree(this.disk, pair.to);
  }

  /** What is set aside of a database's journal is of no use without the database. */
  #hasNewJournal({ from, to }: Pair): boolean {
    return SQLITE_JOURNALS.some((ending) =>
      this.#moved.has(to + ending) ||
      !!statOf(to + ending)?.size && !holdSame(from + ending, to + ending)
    );
  }

  #isFirstName({ links = 1, inode }: FileStatus): boolean {
    const isFirst = !this.#linked.has(inode);
    if (links > 1) this.#linked.add(inode);
    return isFirst;
  }

  /** False if it could only be copied. */
  #moveAside({ name, to: path }: Pair): boolean {
    const { disk } = this;
    const place = this.#placeFor(name);
    this.folders.add(dirname(place));
    if (statOf(path)?.size) this.#moved.add(path);
    try {
      disk.rename(path, place);
      return true;
    } catch (error) {
      if (!hasSystemCode(error, ...IMMOVABLE)) throw error;
    }
    disk.flush([...copyTree(disk, path, place), dirname(place)]);
    // A file that stays is written over, which its other names must not see.
    if ((statOf(path)?.links ?? 1) === 1) return false;
    removeTree(disk, path);
    return true;
  }

  /** An earlier try may have taken a name, if the application has run since. */
  #placeFor(name: string): string {
    const parts = [basename(this.aside), ...name === "" ? [] : name.split("/")];
    const made: string[] = [];
    let place = dirname(this.aside);
    for (const part of parts) {
      const folder = firstFree(place, (taken) => statOf(taken)?.kind === "folder");
      // The files may have come from a folder that others could not enter.
      made.push(...ensureFolder(this.disk, folder, 0o700));
      place = childOf(folder, part);
    }
    // A power cut must not keep the move, and lose the folders that it leads into.
    this.disk.flush(made.map((folder) => dirname(folder)));
    return firstFree(place, () => false);
  }
}
