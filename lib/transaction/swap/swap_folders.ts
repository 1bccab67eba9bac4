import { dirname, join } from "@std/path";
import { memoised } from "../../base/async.ts";
import { fromStoredName, toStoredName } from "../../base/paths.ts";
import { copyTree } from "../../fs/copying.ts";
import type { Disk } from "../../fs/disk.ts";
import { listFolder, statOf } from "../../fs/files.ts";
import { mountOf } from "../../fs/mounts.ts";
import { removeTree } from "../../fs/writing.ts";
import type { Phase, PhaseContext, Transaction } from "../phase.ts";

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
      this.#byMount.set(mount, found = { path: this.#makeIn(folder), holdsDownloads: false });
    }
    return found;
  });

  constructor(private readonly transaction: Transaction) {
    const own = transaction.workspace.path("transactions", transaction.id);
    this.#byMount.set(mountOf(own), { path: own, holdsDownloads: true });
  }

  /** The folders whose entries must be durable for the swap folders to be found again. */
  toFlush(): string[] {
    return [...this.#byMount.values()].flatMap((
      { path },
    ) => [join(path, "new"), join(path, "old"), path, dirname(path)]);
  }

  #makeIn(folder: string): string {
    const { id, phases, workspace: { disk, home } } = this.transaction;
    const path = join(folder, `.upstep-${id}-${phases.length}`);
    this.transaction.begin(SWAP_FOLDER, toStoredName(home, path));
    makeSwapFolder(disk, path);
    return path;
  }
}

/** One on another mount than the transaction's own, by its stored name. */
export const SWAP_FOLDER: Phase<string> = {
  name: "swap folder",
  undo: remove,
  finish(name, context) {
    bringBackupsHome(name, context);
    remove(name, context);
  },
};

function remove(name: string, { workspace: { disk, home } }: PhaseContext): void {
  const folder = fromStoredName(home, name);
  removeTree(disk, folder);
  disk.flush([dirname(folder)]);
}

function bringBackupsHome(name: string, { workspace, transaction }: PhaseContext): void {
  const { disk, home } = workspace;
  const backups = join(fromStoredName(home, name), "old");
  const kept = workspace.path("transactions", transaction, "old");
  for (const backup of listFolder(backups).filter((backup) => !statOf(join(kept, backup)))) {
    const partial = join(kept, `${backup}.tmp`);
    removeTree(disk, partial);
    disk.flush(copyTree(disk, join(backups, backup), partial));
    disk.rename(partial, join(kept, backup));
    disk.flush([kept]);
  }
}
