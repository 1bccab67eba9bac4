import { childOf, fromStoredName, isWithin, toStoredName } from "../base/paths.ts";
import { memoised } from "../base/tasks.ts";
import { DEFAULT_FILE_MODE, DEFAULT_FOLDER_MODE } from "../plan/modes.ts";
import type { InstallStep } from "../plan/step.ts";
import { parentName } from "../plan/tree.ts";
import type { Disk } from "../system/disk.ts";
import type { FileStatus } from "../system/file_status.ts";
import { statOf } from "../system/files.ts";

/** Where a file is to be written, and with which mode. */
export interface Berth {
  path: string;
  mode: number;
}

/** For a payload's results, by their index. A result that several steps want may have several. */
export type Berths = (Berth[] | undefined)[];

/** upstep must be able to read and copy a staged file, and special bits come only with the owner. */
export function berthAt(path: string, { mode = DEFAULT_FILE_MODE }: { mode?: number } = {}): Berth {
  return { path, mode: mode & 0o777 | 0o600 };
}

/**
 * New folders, staged under the names that they will have, so that the commit can take each whole.
 * It is given only steps that have passed the gate, and holds no link.
 */
export class StagedTree {
  /** Of files that nothing has touched since they were written. */
  readonly statuses: Map<string, FileStatus> = new Map();
  readonly #berths: Map<InstallStep, Berth> = new Map();
  /** For each of its folders, how many names have been given out there. */
  readonly #counts: Map<string, number> = new Map();
  /** In lower case, since a file system may take two spellings for one name. */
  readonly #taken: Set<string> = new Set();

  /** Undefined for a folder that cannot be had under this spelling. */
  readonly #folderFor: (name: string) => string | undefined = memoised((name: string) => {
    const path = name === "" ? this.root : this.#claim(name);
    if (path === undefined) return undefined;
    this.disk.mkdir(path, DEFAULT_FOLDER_MODE);
    this.#counts.set(path, 0);
    return path;
  });

  constructor(
    private readonly disk: Disk,
    private readonly root: string,
    private readonly home: string,
  ) {}

  reserve(steps: readonly InstallStep[]): void {
    const isNew = memoised((folder: string) => !statOf(fromStoredName(this.home, folder)));
    for (const step of steps) {
      if (step.unpackTo !== undefined || !isWithin(this.home, step.path)) continue;
      const name = toStoredName(this.home, step.path);
      const path = isNew(parentName(name)) ? this.#claim(name) : undefined;
      if (path !== undefined) this.#berths.set(step, berthAt(path, step));
    }
  }

  /** Each is given once, since a failed attempt may have left something there. */
  takeBerth(step: InstallStep): Berth | undefined {
    const berth = this.#berths.get(step);
    this.#berths.delete(step);
    return berth;
  }

  /** How many files and folders one of its folders may hold. Undefined for any other path. */
  countIn(folder: string): number | undefined {
    return this.#counts.get(folder);
  }

  #claim(name: string): string | undefined {
    const key = /^[ -~]*$/.test(name)
      ? name.toLowerCase()
      : name.normalize().toUpperCase().toLowerCase();
    const parent = this.#taken.has(key) ? undefined : this.#folderFor(parentName(name));
    if (parent === undefined) return undefined;
    this.#taken.add(key);
    this.#counts.set(parent, (this.#counts.get(parent) ?? 0) + 1);
    return childOf(parent, name.slice(name.lastIndexOf("/") + 1));
  }
}
