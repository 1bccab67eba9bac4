import { fromStoredName, NEW_DEFAULT } from "../base/paths.ts";
import { readLink, statOf, unlessDenied } from "../fs/files.ts";
import type { Edits } from "../plan/context.ts";
import { expecting } from "../plan/payload.ts";
import { type EntryFinder, pointsTo, type TreeEntry } from "../plan/tree.ts";
import type { HashCache } from "../record/hash_cache.ts";
import { readEntries } from "../record/inventory.ts";
import { readState } from "../record/state_file.ts";
import type { Workspace } from "../record/workspace.ts";
import { entryFinder } from "./gate_policy.ts";

/** As with dpkg, a file that no release is known to have put there counts as edited. */
export class EditedFiles implements Edits {
  #recorded: EntryFinder;

  /** `isWatched` says whether a name below `root` matches `--keep-edited`, and not `--keep`. */
  constructor(
    workspace: Workspace,
    private readonly hashes: HashCache,
    private readonly root: string,
    private readonly isWatched: (name: string) => boolean,
  ) {
    this.#recorded = entryFinder(() => readEntries(workspace, readState(workspace).installed));
  }

  has(name: string): boolean {
    const isDefault = name.endsWith(NEW_DEFAULT);
    if (!this.isWatched(isDefault ? name.slice(0, -NEW_DEFAULT.length) : name)) return false;
    const path = fromStoredName(this.root, name);
    const [stat, entry] = [unlessDenied(() => statOf(path)), this.#recorded(name)];
    if (stat?.kind === "link") {
      return entry?.kind !== "link" || !pointsTo(readLink(path), entry.target);
    }
    if (stat?.kind !== "file") return false;
    return entry?.kind !== "file" || !this.hashes.matches(path, expecting(entry), stat);
  }

  adopt(entries: readonly TreeEntry[]): void {
    this.#recorded = entryFinder(() => entries);
  }
}
