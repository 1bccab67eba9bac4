import { UpstepError } from "../base/errors.ts";
import { formatAge } from "../base/wording.ts";
import { type BackupCommands, mayBackUpAgain, restoreBackup } from "../data/backup_commands.ts";
import type { DataSettings } from "../data/data_set.ts";
import { pathsLacking, restoreByCopies } from "../data/restore.ts";
import { partOf, SnapshotFolder } from "../data/snapshot_folder.ts";
import { statOf } from "../fs/files.ts";
import type { KeptSnapshot, State } from "../record/state.ts";
import type { Workspace } from "../record/workspace.ts";
import type { Change } from "../transaction/change.ts";
import type { DataGuard } from "./safeguards.ts";

/** The snapshot of the last update, which a rollback can bring back. */
export class DataRollback {
  readonly snapshot: KeptSnapshot;
  readonly #folder: SnapshotFolder;
  /** This run's, or else those that the snapshot was taken with. */
  readonly #commands: BackupCommands;

  /** Throws unless the snapshot is whole. */
  constructor(
    workspace: Workspace,
    { snapshot }: State,
    private readonly today: DataSettings,
    timeoutMs: number,
  ) {
    const folder = snapshot && SnapshotFolder.open(workspace, snapshot.id);
    const refuse = (cause: string): UpstepError =>
      new UpstepError("failed", `${cause} "upstep rollback" alone keeps today's data.`);
    if (!snapshot) {
      throw refuse("There is no snapshot: the last update took none, or it has been restored.");
    }
    if (!folder) {
      throw refuse(`The snapshot in ${workspace.path("snapshots", snapshot.id)} is missing.`);
    }
    const flaw = folder.flaw(snapshot.files);
    if (flaw !== undefined) throw refuse(`The snapshot ${flaw}.`);
    [this.snapshot, this.#folder] = [snapshot, folder];
    const { backup = folder.description.backup, restore = folder.description.restore } = today;
    this.#commands = { backup, restore, timeoutMs };
    for (const path of pathsLacking(folder, today.paths)) {
      workspace.reporter.warn(`The snapshot does not have ${path}, so that stays as it is.`);
    }
    if (statOf(this.#backup) && restore === undefined) {
      throw new UpstepError(
        "usage",
        `The backup in ${this.#backup} needs a command. Give --restore.`,
      );
    }
  }

  /** Saves all that is about to be replaced, to set it aside or to go forward with. */
  get guard(): DataGuard {
    const { backup, restore } = this.#commands;
    const { named, exclude } = this.#folder.description;
    return {
      paths: [...new Set(named.map(({ path }) => path))],
      exclude: [...exclude, ...this.today.exclude],
      ...mayBackUpAgain(this.#backup) && { backup, restore },
      isReplaced: true,
    };
  }

  /** The database is restored with no backup of today's, so it cannot go forward again. */
  get dropsDatabase(): boolean {
    return statOf(this.#backup) !== undefined && this.guard.backup === undefined;
  }

  /** The same change, which also restores the data and so uses the snapshot up. */
  around(change: Change): Change {
    return {
      ...change,
      isOnlyRecorded: false,
      apply: async (transaction, staged) => {
        const { workspace } = transaction;
        const steps = await change.apply(transaction, staged);
        workspace.reporter.info(
          `Restoring the snapshot, which is ${
            formatAge(Date.now() - Date.parse(this.snapshot.takenAt))
          } old`,
        );
        await restoreByCopies(this.#folder, this.today.exclude);
        if (this.dropsDatabase) {
          workspace.reporter.warn(
            "What the database holds now is not set aside, since no --backup writes to UPSTEP_BACKUP_DIR.",
          );
        }
        await restoreBackup(workspace, this.#commands, this.#backup);
        return steps;
      },
      record: (...args) => ({ ...change.record(...args), snapshot: undefined, held: undefined }),
    };
  }

  get #backup(): string {
    return partOf(this.#folder.path, "backup");
  }
}
