import { memoised } from "../base/async.ts";
import { fromStoredName, isWithin, toStoredName } from "../base/paths.ts";
import type { Disk } from "../fs/disk.ts";
import { statOf } from "../fs/files.ts";
import { DEFAULT_FILE_MODE } from "../plan/modes.ts";
import type { InstallStep } from "../plan/step.ts";
import { parentName } from "../plan/tree.ts";
import { StagedFolder } from "./staged_folder.ts";

/** Where a file is to be written, and with which mode. */
export interface StagedPath {
  path: string;
  mode: number;
}

/** For a payload's results, by their index. A result that several steps want may have several. */
export type StagedPaths = (StagedPath[] | undefined)[];

/** upstep must be able to read and copy a staged file, and special bits come only with the owner. */
export function stagedPathAt(
  path: string,
  { mode = DEFAULT_FILE_MODE }: { mode?: number } = {},
): StagedPath {
  return { path, mode: mode & 0o777 | 0o600 };
}

/**
 * New folders, staged under the names that they will have, so that the commit can take each whole.
 * It is given only names that have passed the gate.
 */
export class StagedTree {
  /** For each of its folders, and no other path, how many names have been given out there. */
  readonly counts: Map<string, number> = new Map();
  readonly #stagedPaths: Map<InstallStep, StagedPath> = new Map();
  readonly #root: StagedFolder;

  constructor(disk: Disk, root: string, private readonly home: string) {
    this.#root = new StagedFolder(disk, root, this.counts);
  }

  reserve(steps: readonly InstallStep[]): void {
    const isNew = memoised((folder: string) => !statOf(fromStoredName(this.home, folder)));
    for (const step of steps) {
      if (step.unpackTo !== undefined || !isWithin(this.home, step.path)) continue;
      const name = toStoredName(this.home, step.path);
      const path = isNew(parentName(name)) ? this.#root.claim(name) : undefined;
      if (path !== undefined) this.#stagedPaths.set(step, stagedPathAt(path, step));
    }
  }

  /** Each is given once, since a failed attempt may have left something there. */
  takeStagedPath(step: InstallStep): StagedPath | undefined {
    const stagedPath = this.#stagedPaths.get(step);
    this.#stagedPaths.delete(step);
    return stagedPath;
  }
}
