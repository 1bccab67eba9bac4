import { dirname } from "@std/path";
import { messageOf, UpstepError } from "../base/errors.ts";
import { statOf, walkFolder } from "../fs/files.ts";
import { isEmptyFolder } from "../fs/unreadable_names.ts";
import { ensureFolder, ignoringFailure, removeTree } from "../fs/writing.ts";
import { throughShell } from "../process/invocation.ts";
import type { Workspace } from "../record/workspace.ts";
import { noteRunning } from "../service/orphans.ts";
import { runLogged, withOutput } from "../service/programs.ts";
import { partOf } from "./snapshot_folder.ts";

/** The operator's commands for a database server. Journals store them. */
export interface BackupCommands {
  backup?: string;
  restore?: string;
  timeoutMs: number;
}

/** Makes `folder`, and makes durable what the command leaves in it. One that fails leaves no folder. */
export async function backUp(
  workspace: Workspace,
  commands: BackupCommands,
  folder: string,
  signal?: AbortSignal,
): Promise<void> {
  if (commands.backup === undefined) return;
  const { disk, reporter } = workspace;
  reporter.info("Running the backup");
  disk.mkdir(folder, 0o700);
  try {
    await run(workspace, "backup", commands, folder, signal);
  } catch (error) {
    removeTree(disk, folder);
    throw error;
  }
  disk.flush([...walkFolder(folder).map(({ path }) => path), folder, dirname(folder)]);
}

export async function restoreBackup(
  workspace: Workspace,
  commands: BackupCommands,
  folder: string,
): Promise<void> {
  if (commands.restore === undefined || !statOf(folder)) return;
  workspace.reporter.info("Restoring the backup");
  await run(workspace, "restore", commands, folder);
}

/**
 * For an undo, from the snapshot's own folder. One that `isLate` first saves the database as it is,
 * since the new version may have taken writes for days.
 */
export async function restoreDatabase(
  workspace: Workspace,
  store: string,
  commands: BackupCommands,
  { isLate }: { isLate: boolean },
): Promise<void> {
  const { disk } = workspace;
  const [backup, replaced] = [partOf(store, "backup"), partOf(store, "replaced-backup")];
  if (!statOf(backup)) return;
  // With no command, it is the operator's to restore.
  if (commands.restore === undefined) {
    disk.rename(backup, replaced);
    return disk.flush([store]);
  }
  if (isLate && !statOf(replaced) && mayBackUpAgain(backup)) {
    const partial = `${replaced}.partial`;
    removeTree(disk, partial);
    await backUp(workspace, commands, partial).catch((error: unknown) => {
      const advice = '"upstep recover --backup true" restores it even so.';
      throw new UpstepError(
        "program-failed",
        `The database is not restored, since what it holds now would be lost. ${advice} ${
          messageOf(error)
        }`,
      );
    });
    disk.rename(partial, replaced);
  }
  // From here on it may be half restored, and a later try must not need a backup of that.
  ignoringFailure(() => ensureFolder(disk, replaced, 0o700));
  disk.flush([store]);
  await restoreBackup(workspace, commands, backup);
}

/** A command that has left its folder empty writes elsewhere, and would write over what is to be restored. */
export function mayBackUpAgain(earlier: string): boolean {
  return statOf(earlier) !== undefined && !isEmptyFolder(earlier);
}

async function run(
  workspace: Workspace,
  name: "backup" | "restore",
  { [name]: command = "", timeoutMs }: BackupCommands,
  folder: string,
  signal?: AbortSignal,
): Promise<void> {
  const env = { UPSTEP_APP_DIR: workspace.home, UPSTEP_BACKUP_DIR: folder };
  const invocation = throughShell(command, workspace.home);
  const result = await runLogged(workspace, invocation, {
    timeoutMs,
    env,
    signal,
    onStart: (pid) => noteRunning(workspace, pid),
  });
  if (result.failure === undefined) return;
  const outcome = name === "backup" ? ", so nothing was changed" : `, on the backup in ${folder}`;
  const advice = result.timedOut ? " --exec-timeout raises the limit." : "";
  throw new UpstepError(
    "program-failed",
    withOutput(`The --${name} command ${result.failure}${outcome}.${advice}`, result),
  );
}
