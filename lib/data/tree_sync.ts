import { dirname } from "@std/path";
import { heed } from "../base/async.ts";
import { childOf } from "../base/paths.ts";
import { hasSystemCode } from "../base/system_errors.ts";
import { mayGiveTo, mayOpen } from "../fs/accounts.ts";
import { hasAttributes, setAttributes } from "../fs/attributes.ts";
import { holdSame } from "../fs/comparing.ts";
import type { Disk } from "../fs/disk.ts";
import { readExtendedAttributes, SELINUX_LABEL } from "../fs/extended_attributes.ts";
import type { FileStatus } from "../fs/file_status.ts";
import { isFolder, listFolder, readLink, statOf } from "../fs/files.ts";
import { isEmptyFolder } from "../fs/unreadable_names.ts";
import { nameIn } from "../plan/tree.ts";

/** One name in two trees. `name` is "" for their tops. */
export interface Pair {
  name: string;
  from: string;
  to: string;
}

export interface FilePair extends Pair {
  source: FileStatus;
  target?: FileStatus;
}

/** What differs between taking a snapshot and restoring one. */
export interface SyncMethod {
  skips(name: string): boolean;
  /** Gives the target the source's bytes. Returns whether that changed anything. */
  putFile(pair: FilePair): boolean;
  /** Takes away what is at the target: a file, a link, or a folder that cannot be emptied. */
  discard(pair: Pair): void;
}

/** How a name fails that has gone, or become something else, since it was looked at. */
const OVERTAKEN = ["ENOENT", "ENOTDIR", "EISDIR", "EINVAL"];

/**
 * Makes one tree as another is, with every attribute. It follows no link, leaves pipes, sockets and
 * devices alone, and can be interrupted and run again.
 */
export class TreeSync {
  /** How many files and links it has found in the source. */
  files = 0;
  readonly #changed: Set<string> = new Set();

  constructor(
    private readonly disk: Disk,
    private readonly method: SyncMethod,
    private readonly signal?: AbortSignal,
  ) {}

  /** Returns what must be flushed. */
  async run(from: string, to: string): Promise<string[]> {
    await this.#visit({ name: "", from, to });
    return [...this.#changed];
  }

  async #visit(pair: Pair): Promise<void> {
    if (this.signal) await heed(this.signal);
    const source = statOf(pair.from);
    try {
      await this.#sync(pair, source?.kind === "special" ? undefined : source);
    } catch (error) {
      // A running application removes and renames files as they are copied.
      const hasChanged = statOf(pair.from)?.changed !== source?.changed;
      if (!hasChanged || !hasSystemCode(error, ...OVERTAKEN)) throw error;
      await this.#visit(pair);
    }
  }

  async #sync(pair: Pair, source: FileStatus | undefined): Promise<void> {
    const { from, to } = pair;
    let target = statOf(to);
    const isAlike = target?.kind === source?.kind &&
      (source?.kind !== "link" || holdSame(from, to));
    if (target && !isAlike) target = void await this.#clear(pair, target, source !== undefined);
    if (!source) return;
    if (source.kind === "folder") {
      if (!target) this.disk.mkdir(to, 0o700);
      await this.#visitChildren(pair, listFolder(from));
    } else if (source.kind === "file") {
      if (this.method.putFile({ ...pair, source, target })) this.#noteEntry(to);
    } else if (!target) {
      this.disk.symlink(readLink(from), to, from, isFolder(from) ? "folder" : "file");
    }
    if (!target) this.#noteEntry(to);
    this.#copyAttributes(pair, source);
    if (source.kind !== "folder") this.files++;
  }

  async #visitChildren({ name: folder, from, to }: Pair, wanted: string[]): Promise<void> {
    const target = statOf(to);
    if (target && mayOpen(target)) this.disk.chmod(to, target.mode | 0o700);
    // What goes comes first, which frees its space, and its name in any letter case.
    const unwanted = new Set(listFolder(to)).difference(new Set(wanted));
    for (const child of [...unwanted, ...wanted]) {
      const pair = {
        name: nameIn(folder, child),
        from: childOf(from, child),
        to: childOf(to, child),
      };
      if (this.method.skips(pair.name)) continue;
      const stray = unwanted.has(child) ? statOf(pair.to) : undefined;
      await (stray ? this.#clear(pair, stray, false) : this.#visit(pair));
    }
  }

  /** A folder stays for the sake of what is skipped in it, unless its name `isNeeded`. */
  async #clear(pair: Pair, { kind }: FileStatus, isNeeded: boolean): Promise<void> {
    if (kind === "folder") await this.#visitChildren(pair, []);
    if (kind === "folder" && isEmptyFolder(pair.to)) this.disk.remove(pair.to);
    else if (kind === "special" && isNeeded) this.disk.remove(pair.to);
    else if (isNeeded || kind === "file" || kind === "link") this.method.discard(pair);
    this.#changed.add(dirname(pair.to));
  }

  #copyAttributes({ from, to }: Pair, source: FileStatus): void {
    const [extended, target] = [readExtendedAttributes(from), statOf(to)];
    // Only its owner can change them.
    if (!target || !mayGiveTo({ uid: target.uid })) return;
    if (hasAttributes(to, source, extended) && target.modified === source.modified) return;
    for (const name of readExtendedAttributes(to).keys()) {
      if (!extended.has(name) && name !== SELINUX_LABEL) this.disk.setExtended(to, name);
    }
    setAttributes(this.disk, to, source, extended);
    this.disk.copyTimes(from, to);
    this.#changed.add(to);
  }

  #noteEntry(path: string): void {
    this.#changed.add(path).add(dirname(path));
  }
}
