import { dirname, join } from "@std/path";
import { EditedMeanwhile } from "../base/errors.ts";
import { childOf, fromStoredName, toStoredName } from "../base/paths.ts";
import { hasAlready } from "../commit/assembly.ts";
import type { Batch } from "../commit/batch.ts";
import { markOf } from "../commit/marks.ts";
import type { Prepared } from "../commit/prepare_batch.ts";
import type { SwapFolders } from "../commit/swap_folders.ts";
import type { PlanContext } from "../plan/context.ts";
import type { Terms } from "../plan/gate/terms.ts";
import { expecting } from "../plan/payload.ts";
import { type FileEntry, nameIn } from "../plan/tree.ts";
import type { HashCache } from "../record/hash_cache.ts";
import type { Workspace } from "../record/workspace.ts";
import { setAttributes } from "../system/attributes.ts";
import { copyTree } from "../system/copying.ts";
import { readExtendedAttributes } from "../system/extended_attributes.ts";
import type { FileStatus } from "../system/file_status.ts";
import { listFolder, statOf } from "../system/files.ts";
import { ignoringFailure, randomName } from "../system/writing.ts";
import { sha256IfReadable } from "../trust/digest.ts";

/** One thing of the current version's, as it was when it was carried over. */
interface Carried {
  name: string;
  path: string;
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
export class Carrier {
  readonly #carried: Map<string, Carried> = new Map();

  /** `context` shows what is inherited, and `folder` is the new version's. */
  constructor(
    private readonly workspace: Workspace,
    private readonly hashes: HashCache,
    private readonly context: PlanContext,
    private readonly recorded: Terms["recorded"],
    private readonly folder: string,
  ) {}

  /** The batch that puts the whole folder in place. */
  prepare(folders: SwapFolders, number: number, mayLink: (path: string) => boolean): Prepared {
    const stored = (path: string): string => toStoredName(this.workspace.home, path);
    const staged = join(folders.near(dirname(this.folder)).path, "new", `${number}-0`);
    const [contents, marks, written]: string[][] = [[], [], []];
    const attributes: Batch["attributes"] = [];
    for (const item of this.#inherited()) {
      const { name, path, stat: { kind, mode, uid, gid } } = item;
      const to = fromStoredName(staged, name);
      item.released = this.#releasedAs(item);
      if (!item.released || !mayLink(path) || !this.#linked(path, to)) {
        written.push(this.#copy(item, to));
      }
      if (name !== "") contents.push(kind === "folder" ? `${name}/` : name);
      marks.push(markOf(kind, to, item.released?.sha256));
      if (kind === "folder" && (mode & 0o700) !== 0o700) {
        const [before, after] = [{ mode: mode | 0o700, uid, gid }, { mode, uid, gid }];
        attributes.unshift({
          path: stored(fromStoredName(this.folder, name)),
          kind,
          before,
          after,
        });
      }
      this.#carried.set(name, item);
    }
    const changes = [{ path: stored(this.folder), staged: stored(staged), contents, marks }];
    return { batch: { changes, respellings: [], attributes }, written };
  }

  /** Looks again once the application has stopped. Returns what must be flushed. */
  catchUp(): string[] {
    return [...this.#carried.values()].flatMap((item) => {
      const { path, stat: before, released } = item;
      const stat = this.context.view.stat(path) as FileStatus | undefined;
      if (released) this.hashes.noteLinking(path, stat);
      if (isUnchanged(before, stat)) return [];
      if (!released) {
        return before.kind === "folder" ? this.#copyNewcomers(item) : this.#copyAgain(item);
      }
      if (stat?.inode !== before.inode || this.context.matches(path, expecting(released))) {
        return [];
      }
      throw new EditedMeanwhile(path);
    });
  }

  /** Gives back the space of copies that a release's programs turn out not to have changed. */
  relink(): string[] {
    const { disk } = this.workspace;
    const folders = new Set<string>();
    for (const { name, path, stat, released, copy } of this.#carried.values()) {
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

  /** Parents first, through no link. */
  *#inherited(path = this.context.home, name = ""): Generator<Carried> {
    const stat = this.context.view.stat(path) as FileStatus | undefined;
    if (stat) yield { name, path, stat };
    for (const child of stat?.kind === "folder" ? listFolder(path) : []) {
      yield* this.#inherited(childOf(path, child), nameIn(name, child));
    }
  }

  #releasedAs({ name, path, stat }: Carried): FileEntry | undefined {
    const entry = stat.kind === "file" ? this.recorded(path) : undefined;
    if (entry?.kind !== "file" || this.context.keeps?.(name)) return undefined;
    return this.context.matches(path, expecting(entry), stat) ? entry : undefined;
  }

  #linked(from: string, to: string): boolean {
    try {
      this.workspace.disk.link(from, to);
      return true;
    } catch {
      // A copy does as well, and fails with the true cause if there is one.
      return false;
    }
  }

  /** A folder comes empty, and writable. */
  #copy(item: Carried, to: string): string {
    const { disk } = this.workspace;
    const { path, stat } = item;
    if (stat.kind === "folder") {
      const open = { ...stat, mode: stat.mode | 0o700 };
      disk.mkdir(to, open.mode);
      setAttributes(disk, to, open, readExtendedAttributes(childOf(path, ".")));
    } else {
      copyTree(disk, path, to);
      item.copy = statOf(to);
    }
    return to;
  }

  /** Where the release has since put something of its own, that stays. */
  #copyAgain({ name, path, copy }: Carried): string[] {
    const own = fromStoredName(this.folder, name);
    if (!copy || !isUnchanged(copy, statOf(own))) return [];
    this.workspace.disk.remove(own);
    return [dirname(own), ...this.#copyAll(path, name)];
  }

  #copyNewcomers({ name, path }: Carried): string[] {
    const own = fromStoredName(this.folder, name);
    if (statOf(own)?.kind !== "folder") return [];
    return listFolder(path)
      .filter((child) => !this.#carried.has(nameIn(name, child)) && !statOf(childOf(own, child)))
      .flatMap((child) => [own, ...this.#copyAll(childOf(path, child), nameIn(name, child))]);
  }

  #copyAll(path: string, name: string): string[] {
    return Array.from(
      this.#inherited(path, name),
      (item) => this.#copy(item, fromStoredName(this.folder, item.name)),
    );
  }
}

function isUnchanged(before: FileStatus, now: FileStatus | undefined): boolean {
  return before.inode === now?.inode && before.size === now.size &&
    before.modified === now.modified;
}
