import { basename, dirname } from "@std/path";
import { childOf } from "../base/paths.ts";
import { hasSystemCode } from "../base/system_errors.ts";
import { holdSame } from "../fs/comparing.ts";
import { copyTree, tryToLink } from "../fs/copying.ts";
import type { Disk } from "../fs/disk.ts";
import { areOneFile } from "../fs/file_status.ts";
import { statOf } from "../fs/files.ts";
import { ensureFolder, removeTree, writeFile } from "../fs/writing.ts";
import { firstFree } from "../record/set_aside.ts";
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

  constructor(
    private readonly disk: Disk,
    readonly skips: (name: string) => boolean,
    private readonly aside: string,
  ) {}

  putFile(pair: FilePair): boolean {
    const { disk } = this;
    const { from, to, source, target } = pair;
    if (target && areOneFile(source, target)) return false;
    const isSame = target && holdSame(from, to);
    // Names that were one file must be one again.
    if (isSame && (source.links ?? 1) === 1) return false;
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

  /** False if it could only be copied. */
  #moveAside({ name, to: path }: Pair): boolean {
    const { disk } = this;
    const place = this.#placeFor(name);
    this.folders.add(dirname(place));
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
