import { fromStoredName } from "../base/paths.ts";
import type { FileStatus } from "../fs/file_status.ts";
import { isOnFileSystem } from "../fs/mounts.ts";
import type { Workspace } from "../record/workspace.ts";
import { Copier } from "./copier.ts";
import { DataSet, type DataSettings } from "./data_set.ts";
import { warnOfGaps } from "./gaps.ts";
import { requireRestorable } from "./restore.ts";
import { requireRoom, writeReserve } from "./room.ts";
import { partOf, type SavedRoot, SnapshotFolder } from "./snapshot_folder.ts";
import { type Survey, survey } from "./survey.ts";
import { type FilePair, TreeSync } from "./tree_sync.ts";

/** A file changed this recently could change again without its times showing it. Some are in seconds. */
const RACY_MS = 1_200;

/**
 * Copies the data while the application runs, and catches up once it has stopped.
 *
 * A write through a memory map stamps a file only when it dirties a clean page. So a copy is
 * trusted only if the file's status was read, the file was then flushed and copied, and that status
 * still holds; and only on a file system that is known to stamp. Any other file is read again.
 */
export class NewSnapshot {
  readonly folder: SnapshotFolder;
  readonly data: DataSet;
  /** The stamp that each trusted copy's file had, by that file's path. */
  readonly #trusted: Map<string, string> = new Map();

  constructor(
    private readonly workspace: Workspace,
    id: string,
    settings: DataSettings,
    private readonly signal: AbortSignal,
  ) {
    this.data = DataSet.at(workspace.home, settings);
    requireRestorable(workspace.home, this.data);
    this.folder = SnapshotFolder.make(workspace, id, this.data, settings);
  }

  /** `earlier` names the folders of the snapshot that this one is to replace. */
  async copyAhead(earlier: readonly string[]): Promise<void> {
    const { disk, reporter, transition } = this.workspace;
    const surveys = await this.#survey();
    requireRoom(disk, surveys.found, earlier);
    // Before a first install, the data has yet to take its shape.
    if (transition.from !== undefined) warnOfGaps(this.data, [...surveys.found.values()], reporter);
    const byStore = Map.groupBy(surveys.found, ([{ store }]) => store);
    disk.flush(
      [...byStore].flatMap((
        [store, roots],
      ) => [store, writeReserve(disk, store, roots.map(([, found]) => found))]),
    );
    await this.#copy(this.#flushed(surveys));
    // The first round may have been long, and what changed in it need not wait for the stop.
    await this.#copy(this.#flushed(await this.#survey()));
  }

  /** Once the application has stopped. The snapshot is then whole and durable. Returns how many files it has. */
  catchUp(): Promise<number> {
    return this.#copy(new Map());
  }

  async #survey(): Promise<Surveys> {
    const surveys: Surveys = { at: Date.now(), found: new Map() };
    for (const root of this.folder.description.roots) {
      surveys.found.set(root, await survey(this.data, root, this.signal));
    }
    return surveys;
  }

  /** Flushes the files whose next copy can be trusted, and returns their stamps. */
  #flushed({ at, found }: Surveys): Map<string, string> {
    const steady = [...found].filter(([{ real }]) => isOnFileSystem(real, "ext4", "xfs", "btrfs"))
      .flatMap(([, entries]) => [...entries])
      .filter(([, { kind, changed }]) => kind === "file" && changed < at - RACY_MS)
      .map(([path, stat]) => [path, stampOf(stat)] as const)
      .filter(([path, stamp]) => this.#trusted.get(path) !== stamp);
    this.workspace.disk.flush(steady.map(([path]) => path));
    return new Map(steady);
  }

  async #copy(flushed: ReadonlyMap<string, string>): Promise<number> {
    const { disk } = this.workspace;
    const isCopied = ({ from, source }: FilePair): boolean => {
      const stamp = stampOf(source);
      if (this.#trusted.get(from) === stamp) return true;
      if (flushed.get(from) === stamp) this.#trusted.set(from, stamp);
      else this.#trusted.delete(from);
      return false;
    };
    const changed: string[][] = [];
    let files = 0;
    for (const { real, store, name } of this.folder.description.roots) {
      const skips = (name: string): boolean => this.data.skips(fromStoredName(real, name));
      const sync = new TreeSync(disk, new Copier(disk, skips, isCopied), this.signal);
      changed.push(await sync.run(real, partOf(store, "data", name)));
      files += sync.files;
    }
    disk.flush(changed.flat());
    return files;
  }
}

interface Surveys {
  at: number;
  found: Map<SavedRoot, Survey>;
}

function stampOf({ inode, size, modified, changed }: FileStatus): string {
  return [inode, size, modified, changed].join();
}
