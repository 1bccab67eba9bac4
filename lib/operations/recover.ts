import { join } from "@std/path";
import { messageOf, UpstepError } from "../base/errors.ts";
import { fromStoredName } from "../base/paths.ts";
import { listFolder, statOf } from "../fs/files.ts";
import { ignoringFailure, removeTree } from "../fs/writing.ts";
import { dropVersion } from "../layout/versioned/remove_version.ts";
import { inventoryNamed } from "../record/inventory.ts";
import { SetAside } from "../record/set_aside.ts";
import type { Rejection, State } from "../record/state.ts";
import { readState } from "../record/state_file.ts";
import type { Workspace } from "../record/workspace.ts";
import { Application } from "../service/application.ts";
import { canControl, isManaged, type Service } from "../service/service.ts";
import { type Journal, readAttempt, readJournal, writeJournal } from "../transaction/journal.ts";
import { batchFile, keptBackup, readBatches } from "../transaction/swap/batch.ts";
import { closeSwapFolders } from "../transaction/swap/swap_folders.ts";
import { undoBatch } from "../transaction/swap/undo_batch.ts";

export interface Recovery {
  outcome: "clean" | "finished" | "undone";
  /** It agrees with the files now. */
  state: State;
  /** An update had begun and is given up. An older upstep did not note its release. */
  unfinishedUpdate?: { release?: Rejection };
  /** Why the application did not start again. */
  startFailure?: string;
}

export interface RecoveryOptions {
  /** Used in place of the journal's, if it says anything. `null` leaves the application alone. */
  service: Service | null;
  /** Whether the application is stopped now. Undefined after a crash, when nobody knows. */
  isStopped?: boolean;
}

/**
 * Brings the folder to a whole version: the new one if the state names the journal's transaction,
 * else the old. A failed run and the run after a crash both come through here. Needs the lock.
 */
export async function recover(workspace: Workspace, options: RecoveryOptions): Promise<Recovery> {
  const state = readState(workspace);
  const journal = readJournal(workspace);
  const recovery: Recovery = {
    outcome: "clean",
    state,
    unfinishedUpdate: unfinishedUpdate(workspace, state, journal),
  };
  if (journal) {
    const isCommitted = journal.transaction === state.transaction;
    recovery.outcome = isCommitted ? "finished" : "undone";
    if (!isCommitted) recovery.startFailure = await undo(workspace, journal, options);
    close(workspace, journal, isCommitted);
  }
  tidy(workspace, state);
  return recovery;
}

function unfinishedUpdate(
  workspace: Workspace,
  state: State,
  journal: Journal | undefined,
): Recovery["unfinishedUpdate"] {
  const attempt = readAttempt(workspace);
  const begun = attempt ?? journal;
  if (!begun || begun.transaction === state.transaction || attempt && !attempt.release) {
    return undefined;
  }
  return { release: attempt?.release };
}

/** Returns why the application did not start again, if it did not. */
async function undo(
  workspace: Workspace,
  journal: Journal,
  { service: given, isStopped }: RecoveryOptions,
): Promise<string | undefined> {
  const service = journal.isAside ? null : given && (isManaged(given) ? given : journal.service);
  // All are read first, so that a damaged one stops the undo before it begins.
  const batches = readBatches(workspace, journal);
  const stopHasFailed = isStopped === false && batches.length === 0;
  const restart = (): Promise<string | undefined> =>
    restartAfter(workspace, journal, service, stopHasFailed);
  if (service && batches.length > 0 && !isStopped) {
    await new Application(workspace, service).control("stop").catch((error) =>
      workspace.reporter.warn(messageOf(error))
    );
  }
  try {
    for (let batch = batches.pop(); batch; batch = batches.pop()) {
      const file = batchFile(workspace, journal.transaction, batches.length + 1);
      undoBatch(workspace, batch, statOf(file)?.modified ?? 0);
      writeJournal(workspace, { ...journal, batches: batches.length });
    }
  } catch (error) {
    await restart();
    const advice = 'The old files are safe in .upstep/, and "upstep recover" brings them back.';
    throw new UpstepError(
      "failed",
      `Cannot finish undoing an update. ${messageOf(error)} ${advice}`,
      { cause: error },
    );
  }
  return await restart();
}

async function restartAfter(
  workspace: Workspace,
  journal: Journal,
  service: Service | null,
  stopHasFailed: boolean,
): Promise<string | undefined> {
  if (journal.wasAbsent || journal.isAside) return undefined;
  if (!service) {
    // At boot systemd starts the unit. The next run sees whether it did.
    if (new Application(workspace, journal.service).isSupervised) {
      workspace.downtime.begin("An interrupted update had stopped it.", journal.service);
    }
    return undefined;
  }
  if (!canControl(service, "start")) return undefined;
  // A start command may fail just because the application is still running.
  const isOwed = new Application(workspace, service).isSupervised ||
    canControl(service, "stop") && !stopHasFailed;
  const failure = isOwed
    ? await new Application(workspace, service).startAgain()
    : await new Application(workspace, service).control("start").then(() => undefined, messageOf);
  if (failure !== undefined) workspace.reporter.warn(failure);
  return failure;
}

function close(workspace: Workspace, journal: Journal, isCommitted: boolean): void {
  const { disk, folder } = workspace;
  // The state must be durable before the journal goes, and the journal gone before its files.
  disk.flush([folder]);
  closeSwapFolders(workspace, journal, isCommitted);
  if (isCommitted && journal.setsAside) rescueFromBackups(workspace, journal);
  for (const version of isCommitted ? journal.drops ?? [] : []) dropVersion(workspace, version);
  disk.remove(workspace.path("journal.json"));
  disk.flush([folder]);
}

/** These backups serve no rollback and are about to go, but the operator's files in them must not. */
function rescueFromBackups(workspace: Workspace, journal: Journal): void {
  using aside = new SetAside(workspace);
  for (const { changes } of readBatches(workspace, journal)) {
    for (const { path, backup = "", setAside = [] } of changes) {
      for (const name of setAside) {
        const saved = fromStoredName(keptBackup(workspace, journal.transaction, backup), name);
        if (statOf(saved)) {
          aside.keep(fromStoredName(fromStoredName(workspace.home, path), name), saved);
        }
      }
    }
  }
}

/** Drops whatever the state does not refer to, which bounds the space that upstep takes. */
function tidy(workspace: Workspace, state: State): void {
  const { previous, versions } = state;
  const inventories = [state, previous, ...versions?.others ?? []].map((standing) =>
    standing?.installed?.inventory
  );
  const allBut = (folder: string, isNeeded: (name: string) => boolean): string[] =>
    listFolder(folder).filter((name) => !isNeeded(name)).map((name) => join(folder, name));
  const unneeded = [
    ...allBut(
      workspace.folder,
      (name) => !/^attempt\.json$|^(state|journal)\.json\..*\.tmp$/.test(name),
    ),
    ...allBut(workspace.path("transactions"), (name) => name === previous?.transaction),
    ...allBut(workspace.path("inventories"), (name) => inventories.includes(inventoryNamed(name))),
    ...previous ? [workspace.path("transactions", previous.transaction, "new")] : [],
  ];
  for (const path of unneeded) ignoringFailure(() => removeTree(workspace.disk, path));
}
