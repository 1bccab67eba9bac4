import { lazy } from "../base/async.ts";
import { toStoredName } from "../base/paths.ts";
import type { FileStatus } from "../fs/file_status.ts";
import { statOf, unlessDenied } from "../fs/files.ts";
import { type Expected, sha256In } from "../plan/payload.ts";
import { hasContent, sha256OfFile } from "../trust/digest.ts";
import { readCache, writeCache } from "./stored.ts";
import type { Workspace } from "./workspace.ts";

/** A file changed this recently could change again without its times showing it. */
const RACY_MS = 20;

type Row = [
  name: string,
  sha256: string,
  size: number,
  modified: number,
  changed: number,
  inode: number,
];

/** Knows a file's SHA-256 for as long as its size, times and inode stay the same. */
export class HashCache {
  readonly #stored = lazy(() => new Map(readCache<Row[]>(this.#file)?.map((row) => [row[0], row])));
  /** Only what this run has confirmed is saved, so the cache cannot grow without bound. */
  readonly #confirmed: Map<string, Row> = new Map();
  #isDirty = false;

  constructor(private readonly workspace: Workspace) {}

  matches(path: string, expected: Expected, stat: FileStatus | undefined): boolean {
    if (stat?.kind !== "file" || stat.size !== (expected.size ?? stat.size)) return false;
    const sha256 = expected.digests.length === 1 ? sha256In(expected) : undefined;
    if (sha256 === undefined) return hasContent(path, expected);
    return unlessDenied(() => this.#sha256(path, stat)) === sha256;
  }

  /** Notes the hash of a file that was just installed, unless it was written to after `stagedAt`. */
  remember(
    path: string,
    { size, sha256 }: { size: number; sha256: string },
    stagedAt: number,
    stat: FileStatus | undefined,
  ): void {
    if (stat?.kind === "file" && stat.size === size && stat.modified <= stagedAt) {
      this.#note(path, sha256, stat);
    }
  }

  /** Whether a file of this status is the one that `matches` has found at a path in this run. */
  knows(path: string, stat: FileStatus | undefined): boolean {
    const row = this.#confirmed.get(toStoredName(this.workspace.home, path));
    return row !== undefined && stat !== undefined && describes(row, stat);
  }

  /**
   * A file's change time moves when it gains or loses a name, though its bytes stay. `before` is
   * its status from just before that, which shows that nothing else has moved it.
   */
  noteLinking(path: string, before: FileStatus): void {
    const row = this.#confirmed.get(toStoredName(this.workspace.home, path));
    const after = row && describes(row, before) && statOf(path);
    if (!after || !describes(row, { ...after, changed: before.changed })) return;
    row[4] = after.changed;
    this.#isDirty = true;
  }

  save(): void {
    if (this.#isDirty && this.workspace.isWritable) {
      writeCache(this.workspace.disk, this.#file, [...this.#confirmed.values()]);
    }
    this.#isDirty = false;
  }

  get #file(): string {
    return this.workspace.path("cache", "hashes.json");
  }

  #sha256(path: string, stat: FileStatus): string {
    const name = toStoredName(this.workspace.home, path);
    const confirmed = this.#confirmed.get(name);
    const row = confirmed ?? this.#stored().get(name);
    if (row && describes(row, stat)) {
      if (!confirmed) this.#confirmed.set(name, row);
      return row[1];
    }
    const isStable = Date.now() - stat.changed > RACY_MS;
    const sha256 = sha256OfFile(path);
    if (isStable) this.#note(path, sha256, stat);
    return sha256;
  }

  #note(path: string, sha256: string, { size, modified, changed, inode }: FileStatus): void {
    const name = toStoredName(this.workspace.home, path);
    this.#confirmed.set(name, [name, sha256, size, modified, changed, inode]);
    this.#isDirty = true;
  }
}

function describes(row: Row, { size, modified, changed, inode }: FileStatus): boolean {
  return row[2] === size && row[3] === modified && row[4] === changed && row[5] === inode;
}
