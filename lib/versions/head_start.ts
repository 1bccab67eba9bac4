import { join } from "@std/path";
import { containedName } from "../base/paths.ts";
import { IS_WINDOWS } from "../base/platform.ts";
import type { PlanContext } from "../plan/context.ts";
import { askingParents, parentName, type TreeEntry } from "../plan/tree.ts";
import type { Workspace } from "../record/workspace.ts";
import { beginLinking, expectLinks, type Linked, type Linking } from "../system/bulk_linker.ts";
import { realPathOf } from "../system/files.ts";
import { flushAhead } from "../system/flush.ts";
import { ensureFolder, ignoringFailure, randomName, removeTree } from "../system/writing.ts";
import type { FirstLook } from "./first_look.ts";

/**
 * A guess at what the next version inherits: a link to each recorded file, in a private folder. A
 * helper makes it while the update is planned and fetched, and the `Carrier` then corrects it.
 */
export class HeadStart implements Disposable {
  readonly #root: string;
  readonly #folder: string;
  readonly #linking: Linking;

  constructor(
    private readonly workspace: Workspace,
    { home, keeps }: Pick<PlanContext, "home" | "keeps">,
    look: FirstLook,
  ) {
    const from = realPathOf(home);
    this.#root = workspace.path("transactions", randomName());
    this.#folder = join(this.#root, "new", "version");
    ensureFolder(workspace.disk, join(this.#root, "new"), 0o700);
    const names = namesOf(look.entries().filter(({ name }) => isInside(name) && !keeps?.(name)));
    expectLinks(names.files.length);
    look.begin(from);
    this.#linking = beginLinking(workspace.disk, { from, to: this.#folder, ...names });
  }

  /** Returns what it holds, which the disk then takes while the rest is prepared. */
  finishAt(path: string): Linked {
    const linked = this.#linking.finish();
    this.workspace.disk.rename(this.#folder, path);
    flushAhead(path);
    return linked;
  }

  [Symbol.dispose](): void {
    this.#linking[Symbol.dispose]();
    ignoringFailure(() => removeTree(this.workspace.disk, this.#root));
  }
}

/** A record from a manifest may name files anywhere. */
function isInside(name: string): boolean {
  return containedName(name, !IS_WINDOWS) === name;
}

/** No name is in both lists, so none is reached through a symbolic link that has been linked. */
function namesOf(entries: TreeEntry[]): { folders: string[]; files: string[] } {
  const folders = new Set([""]);
  const addFolder = (name: string): void => {
    if (folders.has(name)) return;
    addFolder(parentName(name));
    folders.add(name);
  };
  const addParent = askingParents(addFolder);
  for (const { kind, name } of entries) (kind === "folder" ? addFolder : addParent)(name);
  const files = entries.filter(({ kind, name }) => kind === "file" && !folders.has(name));
  return { folders: [...folders], files: files.map(({ name }) => name) };
}
