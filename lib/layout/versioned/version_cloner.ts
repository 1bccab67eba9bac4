import { dirname } from "@std/path";
import { lazy } from "../../base/async.ts";
import { EditedMeanwhile } from "../../base/errors.ts";
import { childOf, fromStoredName, toStoredName } from "../../base/paths.ts";
import { copyTree, makeFolderLike, tryToLink, writable } from "../../fs/copying.ts";
import { readExtendedAttributes } from "../../fs/extended_attributes.ts";
import type { FileStatus } from "../../fs/file_status.ts";
import { listFolder, statOf } from "../../fs/files.ts";
import { ignoringFailure, randomName } from "../../fs/writing.ts";
import type { Inherited, PlanContext } from "../../plan/context.ts";
import { expecting } from "../../plan/payload.ts";
import { type EntryFinder, type FileEntry, nameIn } from "../../plan/tree.ts";
import type { HashCache } from "../../record/hash_cache.ts";
import type { Workspace } from "../../record/workspace.ts";
import { hasAlready } from "../../transaction/swap/assembly.ts";
import type { Batch } from "../../transaction/swap/batch.ts";
import { fingerprintOf } from "../../transaction/swap/fingerprints.ts";
import type { Prepared } from "../../transaction/swap/prepare_batch.ts";
import { sha256IfReadable } from "../../trust/digest.ts";

/** One thing of the current version's, as the plan saw it. */
interface Carried extends Inherited {
  stat: FileStatus;
  /** If it had its release's bytes, and is not the operator's to change. */
  released?: FileEntry;
  /** Of the copy. There is none of a hard link or a folder. */
  copy?: FileStatus;
}

/**
 * Starts a new version as a likeness of the current one. Only a file that is as its release made it
 * shares an inode with the old one, and only where nothing in this update can change it.
 */
export class VersionCloner {
  #carried: Carried[] = [];
  readonly #paths = lazy(() => new Set(this.#carried.map(({ path }) => path)));

  /** `context` shows what is inherited, and `folder` is the new version's. */
  constructor(
    private readonly workspace: Workspace,
    private readonly hashes: HashCache,
    private readonly context: PlanContext,
    private readonly recorded: EntryFinder,
    private readonly folder: string,
  ) {}

  /**
   * The batch that puts the whole folder in place, from `staged`. A file gets an inode of its own
   * unless `mayLink` allows it.
   */
  prepare(staged: string, mayLink: (path: string) => boolean): Prepared {
    const { disk, home } = this.workspace;
    const items = this.#carried = this.#inherited("");
    for (const item of items) item.released = this.#releasedAs(item);
    const isLinked = ({ released, path }: Carried): boolean =>
      released !== undefined && mayLink(path);
    const at = ({ name }: Carried): string => fromStoredName(staged, name);
    for (const item of items) {
      if (!isLinked(item) || !tryToLink(disk, item.path, at(item))) this.#copy(item, at(item));
    }
    const change = {
      path: toStoredName(home, this.folder),
      staged: toStoredName(home, staged),
      contents: items.slice(1).map(({ name, stat }) => stat.kind === "folder" ? `${name}/` : name),
      marks: items.map((item) => item.released?.sha256 ?? fingerprintOf(item.stat.kind, at(item))),
    };
    return {
      batch: { changes: [change], respellings: [], attributes: this.#closingFolders() },
      written: items.filter(({ stat, copy }) => copy || stat.kind === "folder").map(at),
    };
  }

  /** Looks again once the application has stopped. Returns what must be flushed. */
  catchUp(): string[] {
    const written: string[][] = [];
    this.#carried.forEach((item) => {
      const now = statOf(item.name === "" ? childOf(item.path, ".") : item.path);
      if (item.released) this.hashes.noteLinking(item.path, now);
      if (isUnchanged(item.stat, now)) return;
      if (item.released) this.#requireUnedited(item, item.released, now);
      else if (item.stat.kind === "folder") written.push(this.#copyNewcomers(item));
      else written.push(this.#copyAgain(item, now));
    });
    return written.flat();
  }

  /** Gives back the space of copies that a release's programs turn out not to have changed. */
  relink(): string[] {
    const { disk } = this.workspace;
    const folders = new Set<string>();
    for (const { name, path, stat, released, copy } of this.#carried) {
      const own = fromStoredName(this.folder, name);
      const now = released && copy && statOf(own);
      const isAlike = now && now.kind === "file" &&
        hasAlready(path, now, readExtendedAttributes(own)) &&
        isUnchanged(stat, statOf(path)) && sha256IfReadable(own, now.size) === released.sha256;
      if (!isAlike) continue;
      const second = this.workspace.path("transactions", `link-${randomName()}`);
      ignoringFailure(() => {
        disk.link(path, second);
        disk.rename(second, own);
        this.hashes.noteLinking(path);
      });
      folders.add(dirname(own));
    }
    return [...folders];
  }

  #inherited(name: string): Carried[] {
    const { inherited } = this.context;
    if (!inherited) throw new Error("The plan was not made on what a version inherits.");
    return inherited(name) as Carried[];
  }

  #releasedAs({ name, path, stat }: Carried): FileEntry | undefined {
    const entry = stat.kind === "file" ? this.recorded(name) : undefined;
    if (entry?.kind !== "file" || this.context.keeps?.(name)) return undefined;
    return this.context.matches(path, expecting(entry), stat) ? entry : undefined;
  }

  /** A folder comes empty, and writable. */
  #copy(item: Carried, to: string): string {
    const { disk } = this.workspace;
    const { path, stat, released } = item;
    if (stat.kind === "folder") {
      makeFolderLike(disk, path, to, stat);
      return to;
    }
    copyTree(disk, path, to);
    item.copy = statOf(to);
    if (released && !item.copy) throw new EditedMeanwhile(path);
    return to;
  }

  /** Gives read-only folders their modes once they are in place, the deepest first. */
  #closingFolders(): Batch["attributes"] {
    return this.#carried
      .filter(({ stat }) => stat.kind === "folder" && writable(stat).mode !== stat.mode)
      .reverse()
      .map(({ name, stat: { mode, uid, gid } }) => ({
        path: toStoredName(this.workspace.home, fromStoredName(this.folder, name)),
        kind: "folder",
        before: writable({ mode, uid, gid }),
        after: { mode, uid, gid },
      }));
  }

  /** It is no matter if the release has replaced the file, or if the edit did not reach the new version. */
  #requireUnedited(
    { name, path, stat, copy }: Carried,
    { sha256 }: FileEntry,
    now: FileStatus | undefined,
  ): void {
    const own = fromStoredName(this.folder, name);
    const { inode, size = 0 } = statOf(own) ?? {};
    const isCarried = inode !== undefined && [stat.inode, now?.inode, copy?.inode].includes(inode);
    if (isCarried && sha256IfReadable(own, size) !== sha256) throw new EditedMeanwhile(path);
  }

  /** Where the release has since put something of its own, that stays. */
  #copyAgain({ name, path, copy }: Carried, now: FileStatus | undefined): string[] {
    const own = fromStoredName(this.folder, name);
    // There is no copy of what was away for the moment, as a log is while it is rotated.
    const isAsCarried = copy
      ? isUnchanged(copy, statOf(own))
      : !statOf(own) && statOf(dirname(own))?.kind === "folder";
    if (!isAsCarried) return [];
    this.workspace.disk.remove(own);
    return [dirname(own), ...now ? copyTree(this.workspace.disk, path, own) : []];
  }

  #copyNewcomers({ name, path }: Carried): string[] {
    const own = fromStoredName(this.folder, name);
    if (statOf(own)?.kind !== "folder") return [];
    return listFolder(path)
      .filter((child) => !this.#paths().has(childOf(path, child)) && !statOf(childOf(own, child)))
      .flatMap((child) => this.#inherited(nameIn(name, child)))
      .flatMap((item) => [own, this.#copy(item, fromStoredName(this.folder, item.name))]);
  }
}

function isUnchanged(before: FileStatus, now: FileStatus | undefined): boolean {
  return before.inode === now?.inode && before.size === now.size &&
    before.modified === now.modified;
}
