import { LAYOUT_PHASES } from "../layout/layouts.ts";
import type { Rejection, State } from "../record/state.ts";
import { readState } from "../record/state_file.ts";
import type { Workspace } from "../record/workspace.ts";
import { isManaged } from "../service/service.ts";
import { readAttempt } from "../transaction/attempt.ts";
import { Journal } from "../transaction/journal.ts";
import type { Phase, PhaseContext, UndoReport } from "../transaction/phase.ts";
import { BATCH } from "../transaction/phases/batch.ts";
import { assumingStarted, START } from "../transaction/phases/start.ts";
import { STOP } from "../transaction/phases/stop.ts";
import { finishPhases, undoPhases, withCode } from "../transaction/replay.ts";
import { SWAP_FOLDER } from "../transaction/swap/swap_folders.ts";
import { tidy } from "../transaction/tidy.ts";
import type { Session } from "./session.ts";

/** Every phase that a journal can hold. */
const PHASES: Phase<unknown>[] = [STOP, SWAP_FOLDER, BATCH, START, ...LAYOUT_PHASES];

export interface Recovery extends UndoReport {
  outcome: "clean" | "finished" | "undone";
  /** It agrees with the files now. */
  state: State;
  /** An update had begun and is given up. An older upstep did not note its release. */
  unfinishedUpdate?: { release?: Rejection };
}

/**
 * Whose journal it is. An earlier run's application is controlled as this run is told to, or else
 * as that run was; or it is left alone.
 */
export type Occasion = "this run" | "an earlier run" | "an earlier run, with no restart";

/**
 * Brings the folder to a whole version: the new one if the state names the journal's transaction,
 * else the old. The end of a transaction and the run after a crash both come here. Needs the lock.
 */
export async function recover(
  { workspace, hashes, settings }: Pick<Session, "workspace" | "hashes" | "settings">,
  occasion: Occasion = "an earlier run",
): Promise<Recovery> {
  const [state, journal] = [readState(workspace), Journal.read(workspace)];
  const recovery: Recovery = {
    outcome: "clean",
    state,
    unfinishedUpdate: unfinishedUpdate(workspace, state, journal),
  };
  if (journal) {
    const { transaction, phases } = journal;
    const given = occasion === "an earlier run" && isManaged(settings.service)
      ? settings.service
      : undefined;
    const serviceFor: PhaseContext["serviceFor"] = (journalled) =>
      occasion === "an earlier run, with no restart" ? undefined : given ?? journalled;
    const undoing = workspace.during({ ...readAttempt(workspace)?.transition, phase: "undo" });
    const context = { workspace: undoing, hashes, transaction, serviceFor };
    const begun = withCode(occasion === "this run" ? phases : assumingStarted(phases), PHASES);
    recovery.outcome = transaction === state.transaction ? "finished" : "undone";
    if (recovery.outcome === "finished") await finishPhases(journal, begun, context);
    else Object.assign(recovery, await undoPhases(journal, begun, context));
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
