import { EditedMeanwhile } from "../../base/errors.ts";
import { fromStoredName, NEW_DEFAULT } from "../../base/paths.ts";
import { hasAttributes } from "../../fs/attributes.ts";
import { holdSame } from "../../fs/comparing.ts";
import { readExtendedAttributes } from "../../fs/extended_attributes.ts";
import { statOf } from "../../fs/files.ts";
import { randomName } from "../../fs/writing.ts";
import type { Expected } from "../../plan/payload.ts";
import { hasContent } from "../../trust/digest.ts";
import type { Machine } from "../plan_context.ts";
import {
  compareTrees,
  type TreeChange,
  type TreeComparison,
  unreadableWarning,
} from "./compare_trees.ts";
import type { Inheritance } from "./inheritance.ts";
import type { ReleaseChanges } from "./release_changes.ts";
import type { Shares } from "./shares.ts";
import { VersionWriter } from "./version_writer.ts";

/** A file whose bytes the plan counts on, and its inode in the new version. */
interface ReleaseFile {
  expected: Expected;
  inode: number;
}

/** Fills a new version's folder with what it inherits. */
export class VersionCloner {
  readonly #current: string;
  readonly #releaseFiles: Map<string, ReleaseFile> = new Map();
  /** What `clone` has made of the rest. */
  readonly #copies: Set<string> = new Set();

  constructor(
    private readonly machine: Pick<Machine, "workspace" | "hashes">,
    private readonly inheritance: Inheritance,
    private readonly shares: Shares,
    private readonly folder: string,
  ) {
    this.#current = inheritance.whole.home;
  }

  /**
   * The application is running, so this only saves time for `catchUp`. Returns the files that it
   * has copied and that no release owns.
   */
  clone(releaseFiles: "link" | "copy"): string[] {
    const { inheritance } = this;
    const writer = this.#writer();
    const unowned: string[] = [];
    for (const { name, stat } of inheritance.entries()) {
      const expected = stat.kind === "file" ? inheritance.expectedIn(name) : undefined;
      if (!expected) this.#copies.add(name);
      if (stat.kind === "folder") {
        writer.copyFolder(name, stat);
        continue;
      }
      const isOwned = expected !== undefined && inheritance.recorded(name)?.kind === "file";
      let inode = isOwned && releaseFiles === "link" ? this.#link(name, writer) : undefined;
      if (inode === undefined) {
        writer.copyFile(name);
        inode = statOf(fromStoredName(this.folder, name))?.inode;
      }
      if (!isOwned) unowned.push(name);
      if (!expected) continue;
      if (inode === undefined) throw new EditedMeanwhile(fromStoredName(this.#current, name));
      this.#releaseFiles.set(name, { expected, inode });
    }
    writer.finish();
    return unowned;
  }

  /** The one pass, after the stop, that decides what the new version gets of the application's. */
  compare(release: ReleaseChanges): Pick<TreeComparison, "changes" | "taken"> {
    this.#requireUnedited();
    const { inheritance: { takesAll, whole: { keeps, tell } }, shares } = this;
    if (!takesAll && !keeps) return { changes: [], taken: [] };
    const isFollowed = shares.followed();
    const isKept = (name: string): boolean =>
      !!keeps?.(name) && !(name.endsWith(NEW_DEFAULT) && release.hasPlaced(name));
    const takes = (name: string): boolean =>
      isFollowed(name) ??
        (isKept(name) || takesAll && !this.#releaseFiles.has(name) && !release.covers(name));
    const drops = (name: string): boolean =>
      takes(name) && !release.hasPlaced(name) && !shares.isLinked(this.folder, name) &&
      (this.#copies.has(name) || !!keeps?.(name));
    const { changes, taken, unreadable } = compareTrees(this.#current, this.folder, {
      takes,
      drops,
    });
    for (const name of unreadable) tell(unreadableWarning(fromStoredName(this.#current, name)));
    return { changes, taken };
  }

  catchUp(changes: readonly TreeChange[], release: ReleaseChanges): void {
    const writer = this.#writer();
    for (const change of changes) {
      if (change.action === "remove") {
        writer.remove(change.name, change.only);
        continue;
      }
      const { name, source, target } = change;
      const commanded = release.hasReattributed(name) ? target : undefined;
      if (source.kind === "folder") writer.copyFolder(name, commanded ?? source);
      else writer.copyFile(name, commanded);
    }
    writer.finish();
  }

  /** Gives back the space of copies that a release's programs turn out not to have changed. */
  relink(): void {
    const { inheritance, machine: { workspace, hashes } } = this;
    const writer = this.#writer();
    for (const [name, { expected }] of this.#releaseFiles) {
      const [old, own] = [this.#current, this.folder].map((top) => fromStoredName(top, name));
      const [before, now] = [statOf(old), statOf(own)];
      const isAlike = before && now && inheritance.recorded(name)?.kind === "file" &&
        hashes.matches(old, expected, before) && holdSame(old, own) &&
        hasAttributes(old, now, readExtendedAttributes(own));
      if (!isAlike) continue;
      writer.relinkFile(name, workspace.path("transactions", `link-${randomName()}`));
      hashes.noteLinking(old, before);
    }
    writer.finish();
  }

  /** Returns the inode. */
  #link(name: string, writer: VersionWriter): number | undefined {
    const path = fromStoredName(this.#current, name);
    const before = statOf(path);
    if (before?.kind !== "file" || !writer.linkFile(name)) return undefined;
    this.machine.hashes.noteLinking(path, before);
    return before.inode;
  }

  /** It is no matter if the edit did not reach the new version, or the release has replaced the file. */
  #requireUnedited(): void {
    const { hashes } = this.machine;
    for (const [name, { expected, inode }] of this.#releaseFiles) {
      const old = fromStoredName(this.#current, name);
      const own = fromStoredName(this.folder, name);
      const stat = statOf(own);
      if (stat?.inode !== inode) continue;
      // A link is the file that the cache knows, and a copy was made from it.
      const isKnown = hashes.knows(old, stat) || hashes.knows(old, statOf(old));
      if (!isKnown && !hasContent(own, expected)) throw new EditedMeanwhile(old);
    }
  }

  #writer(): VersionWriter {
    return new VersionWriter(this.machine.workspace.disk, this.#current, this.folder);
  }
}
