import { dirname } from "@std/path";

/** Programs and unopened archives change the disk in ways that only a later look can see. */
export class PendingEffects {
  #programRan = false;
  readonly #unpackFolders: Set<string> = new Set();

  get hasArchive(): boolean {
    return this.#unpackFolders.size > 0;
  }

  noteProgram(): void {
    this.#programRan = true;
  }

  noteArchive(folder: string): void {
    this.#unpackFolders.add(folder);
  }

  isBehindArchive(path: string): boolean {
    if (!this.hasArchive) return false;
    return this.#unpackFolders.has(path) ||
      dirname(path) !== path && this.isBehindArchive(dirname(path));
  }

  /** The overlay has what the disk will have at this path. */
  isClear(path: string): boolean {
    return !this.#programRan && !this.isBehindArchive(path);
  }
}
