import { memoised } from "../base/async.ts";
import { childOf } from "../base/paths.ts";
import type { Disk } from "../fs/disk.ts";
import { DEFAULT_FOLDER_MODE } from "../plan/modes.ts";
import { askingParents } from "../plan/tree.ts";

/** Bounds the recursion through a name's parent folders. */
const MAX_NAME_LENGTH = 1024;

/** Gives out names below one staging folder, each once, and makes their folders. It holds no link. */
export class StagedFolder {
  /** In lower case, since a file system may take two spellings for one name. */
  readonly #taken: Set<string> = new Set();

  /** Undefined if the name is taken, perhaps under another spelling. */
  readonly #folderFor: (name: string) => string | undefined = memoised((name: string) => {
    const path = name === "" ? this.root : this.claim(name);
    if (path === undefined) return undefined;
    this.disk.mkdir(path, DEFAULT_FOLDER_MODE);
    this.counts.set(path, 0);
    return path;
  });
  readonly #parentFor: (name: string) => string | undefined = askingParents(this.#folderFor);

  /** `counts` gets how many names have been given out in each folder. */
  constructor(
    private readonly disk: Disk,
    private readonly root: string,
    private readonly counts: Map<string, number>,
  ) {}

  /** The path for a name. Undefined if it, or one of its parents, is taken or too long. */
  claim(name: string): string | undefined {
    if (name.length > MAX_NAME_LENGTH) return undefined;
    const key = /^[ -~]*$/.test(name)
      ? name.toLowerCase()
      : name.normalize().toUpperCase().toLowerCase();
    const parent = this.#taken.has(key) ? undefined : this.#parentFor(name);
    if (parent === undefined) return undefined;
    this.#taken.add(key);
    this.counts.set(parent, (this.counts.get(parent) ?? 0) + 1);
    return childOf(parent, name.slice(name.lastIndexOf("/") + 1));
  }
}
