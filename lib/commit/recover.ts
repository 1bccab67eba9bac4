import { join } from "@std/path";
import { messageOf, UpstepError } from "../base/errors.ts";
import { listFolder } from "../system/files.ts";
import { ignoringFailure, removeTree } from "../system/writing.ts";
import { closeAreas } from "./swap_folders.ts";
import { type Journal, readBatch, readJournal, writeJournal } from "./journal.ts";
import { control, isManaged, type Service } from "../application/service.ts";
import { readState, type State } from "../record/state.ts";
import { undoBatch } from "./undo.ts";
import type { Workspace } from "../record/workspace.ts";

export interface Recovery {
  outcome: "clean" | "finished" | "undone";
  /** Why the application did not start again. */
  startFailure?: string;
}

export interface RecoveryOptions {
  /** Used in place of the journal's, if it says anything. `null` leaves the application alone. */
  service: Service | null;
  /** The caller knows that the application is not running. */
  isStopped?: boolean;
}

/**
 * Brings the folder to a whole version: the new one if the state names the journal's transaction,
 * else the old. A failed run and the run after a crash both come through here. Needs the lock.
 */
export async function recover(workspace: Workspace, options: RecoveryOptions): Promise<Recovery> {
  const state = readState(workspace);
  const journal = readJournal(workspace);
  let recovery: Recovery = { outcome: "clean" };
  if (journal) {
    const isCommitted = journal.transaction === state.transaction;
    recovery = isCommitted ? { outcome: "finished" } : await undo(workspace, journal, options);
    close(workspace, journal, isCommitted);
  }
  tidy(workspace, state);
  return recovery;
}

async function undo(
  workspace: Workspace,
  journal: Journal,
  { service: given, isStopped }: RecoveryOptions,
): Promise<Recovery> {
  const service = given && (isManaged(given) ? given : journal.service);
  const attempt = async (action: "stop" | "start"): Promise<string | undefined> => {
    const failure = service
      ? await control(workspace, service, action).then(() => undefined, messageOf)
      : undefined;
    if (failure !== undefined) workspace.reporter.warn(failure);
    return failure;
  };
  // All are read first, so that a damaged one stops the undo before it begins.
  const batches = Array.from(
    { length: journal.batches },
    (_, index) => readBatch(workspace, journal.transaction, index + 1),
  );
  if (batches.length > 0 && !isStopped) await attempt("stop");
  try {
    for (let batch = batches.pop(); batch; batch = batches.pop()) {
      undoBatch(workspace, batch);
      writeJournal(workspace, { ...journal, batches: batches.length });
    }
  } catch (error) {
    await attempt("start");
    const advice =
      'The old files are safe in .upstep/. Remove the cause, then run "upstep recover".';
    throw new UpstepError(
      "failed",
      `Cannot finish undoing an update: ${messageOf(error)}. ${advice}`,
      { cause: error },
    );
  }
  return { outcome: "undone", startFailure: await attempt("start") };
}

function close(workspace: Workspace, journal: Journal, isCommitted: boolean): void {
  const { disk, folder } = workspace;
  // The state must be durable before the journal goes, and the journal gone before its files.
  disk.flush([folder]);
  closeAreas(workspace, journal, isCommitted);
  disk.remove(workspace.path("journal.json"));
  disk.flush([folder]);
}

/** Drops whatever the state does not refer to, which bounds the space that upstep takes. */
function tidy(workspace: Workspace, { installed, previous }: State): void {
  const needed = new Set([
    previous?.transaction,
    `${installed?.inventory}.json`,
    `${previous?.installed?.inventory}.json`,
  ]);
  const unneeded = [
    ...(["transactions", "inventories"] as const).flatMap((folder) =>
      listFolder(workspace.path(folder)).filter((name) => !needed.has(name)).map((name) =>
        workspace.path(folder, name)
      )
    ),
    ...previous ? [workspace.path("transactions", previous.transaction, "new")] : [],
    ...listFolder(workspace.folder).filter((name) => /^(state|journal)\.json\..*\.tmp$/.test(name))
      .map((name) => join(workspace.folder, name)),
  ];
  for (const path of unneeded) ignoringFailure(() => removeTree(workspace.disk, path));
}
