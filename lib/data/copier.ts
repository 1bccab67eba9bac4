import { tryToLink } from "../fs/copying.ts";
import type { Disk } from "../fs/disk.ts";
import { areOneFile } from "../fs/file_status.ts";
import { statOf } from "../fs/files.ts";
import { removeTree, writeFile } from "../fs/writing.ts";
import type { FilePair, Pair, SyncMethod } from "./tree_sync.ts";

/** Makes a copy that shares no file with its source. What the target has besides is deleted. */
export class Copier implements SyncMethod {
  /** The copy of each file that has several names. */
  readonly #firstCopies: Map<string, string> = new Map();

  /** `isCopied` says that a file's copy is known to be right. It is asked of each before it is read. */
  constructor(
    private readonly disk: Disk,
    readonly skips: (name: string) => boolean = () => false,
    private readonly isCopied: (pair: FilePair) => boolean = () => false,
  ) {}

  putFile(pair: FilePair): boolean {
    const { disk } = this;
    const { from, to, source, target } = pair;
    const identity = `${source.device} ${source.inode}`;
    const first = this.#firstCopies.get(identity);
    if ((source.links ?? 1) > 1 && !first) this.#firstCopies.set(identity, to);
    const isRight = first ? target && areOneFile(target, statOf(first)) : this.isCopied(pair);
    if (target && isRight) return false;
    // Writing in place would change the file under its other names too.
    const isReusable = target && !first && (target.links ?? 1) === 1 && target.mode & 0o200;
    if (target && !isReusable) disk.remove(to);
    if (first && tryToLink(disk, first, to)) return true;
    if (!isReusable) writeFile(disk, to, "", 0o600);
    disk.copyContent(from, to);
    return true;
  }

  discard({ to }: Pair): void {
    removeTree(this.disk, to);
  }
}
