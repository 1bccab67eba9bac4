import { dirname, join } from "@std/path";
import { memoised } from "../../base/async.ts";
import { fromStoredName } from "../../base/paths.ts";
import { copyTree } from "../../fs/copying.ts";
import type { Disk } from "../../fs/disk.ts";
import { listFolder, statOf } from "../../fs/files.ts";
import { mountOf } from "../../fs/mounts.ts";
import { removeTree } from "../../fs/writing.ts";
import type { Workspace } from "../../record/workspace.ts";
import type { Journal } from "../journal.ts";

/** A folder with `new/` and `old/`, from which files can be renamed to their live names. */
export interface SwapFolder {
  path: string;
  /** It is the transaction's own folder, where downloads were staged. */
  holdsDownloads: boolean;
}

export function makeSwapFolder(disk: Disk, folder: string): void {
  for (const path of [folder, join(folder, "new"), join(folder, "old")]) disk.mkdir(path, 0o700);
}

/** Finds a swap folder for each live folder of one batch: the transaction's own, or one on that mount. */
export class SwapFolders {
  readonly #byMount: Map<string, SwapFolder> = new Map();

  readonly near: (folder: string) => SwapFolder = memoised((folder) => {
    const mount = mountOf(folder);
    let found = this.#byMount.get(mount);
    if (!found) {
      this.#byMount.set(mount, found = { path: this.announce(folder), holdsDownloads: false });
      makeSwapFolder(this.disk, found.path);
    }
    return found;
  });

  /** `announce` must record a folder durably before it is made. */
  constructor(
    private readonly disk: Disk,
    own: string,
    private readonly announce: (near: string) => string,
  ) {
    this.#byMount.set(mountOf(own), { path: own, holdsDownloads: true });
  }

  /** The folders whose entries must be durable for the swap folders to be found again. */
  toFlush(): string[] {
    return [...this.#byMount.values()].flatMap((
      { path },
    ) => [join(path, "new"), join(path, "old"), path, dirname(path)]);
  }
}

/** Removes those on other mounts. With `keepBackups`, their old files are brought home first. */
export function closeSwapFolders(
  workspace: Workspace,
  journal: Journal,
  keepBackups: boolean,
): void {
  const { disk, home } = workspace;
  const kept = workspace.path("transactions", journal.transaction, "old");
  for (const folder of journal.areas.map((name) => fromStoredName(home, name))) {
    for (const name of keepBackups ? listFolder(join(folder, "old")) : []) {
      if (statOf(join(kept, name))) continue;
      const partial = join(kept, `${name}.tmp`);
      removeTree(disk, partial);
      disk.flush(copyTree(disk, join(folder, "old", name), partial));
      disk.rename(partial, join(kept, name));
      disk.flush([kept]);
    }
    removeTree(disk, folder);
    disk.flush([dirname(folder)]);
  }
}
