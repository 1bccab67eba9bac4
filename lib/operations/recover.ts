import { discardSnapshots } from "../data/discard.ts";
import { LAYOUT_PHASES } from "../layout/layouts.ts";
import type { Rejection, State } from "../record/state.ts";
import { readState, writeState } from "../record/state_file.ts";
import type { Transition, Workspace } from "../record/workspace.ts";
import { endOrphan } from "../service/orphans.ts";
import { isManaged } from "../service/service.ts";
import { readAttempt } from "../transaction/attempt.ts";
import { Journal } from "../transaction/journal.ts";
import type { Phase, PhaseContext, UndoReport } from "../transaction/phase.ts";
import { BATCH } from "../transaction/phases/batch.ts";
import { COPIES, SNAPSHOT } from "../transaction/phases/snapshot.ts";
import { assumingStarted, START } from "../transaction/phases/start.ts";
import { STOP } from "../transaction/phases/stop.ts";
import { TRIAL } from "../transaction/phases/trial.ts";
import { finishPhases, undoPhases, withCode } from "../transaction/replay.ts";
import { SWAP_FOLDER } from "../transaction/swap/swap_folders.ts";
import { tidy } from "../transaction/tidy.ts";
import type { Session } from "./session.ts";
import { verdictOn } from "./trial.ts";

/** Every phase that a journal can hold. */
const PHASES: Phase<unknown>[] = [
  STOP,
  COPIES,
  SNAPSHOT,
  SWAP_FOLDER,
  BATCH,
  TRIAL,
  START,
  ...LAYOUT_PHASES,
];

type Recovering = Pick<Session, "workspace" | "hashes" | "settings" | "signal">;

export interface Recovery extends UndoReport {
  outcome: "clean" | "finished" | "undone";
  /** It agrees with the files now. */
  state: State;
  /** The update that it has found working, and so has committed. */
  confirmed?: Transition;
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
  session: Recovering,
  occasion: Occasion = "an earlier run",
): Promise<Recovery> {
  const { workspace } = session;
  const journal = Journal.read(workspace);
  const decided = journal && occasion !== "this run"
    ? await takeOver(session, journal, occasion)
    : undefined;
  const state = readState(workspace);
  const recovery: Recovery = {
    outcome: "clean",
    state,
    confirmed: decided?.phase === "update" && !state.held ? decided : undefined,
    unfinishedUpdate: unfinishedUpdate(workspace, state, journal),
  };
  if (journal) {
    const { transaction, phases } = journal;
    const context = contextFor(session, transaction, occasion);
    const begun = withCode(occasion === "this run" ? phases : assumingStarted(phases), PHASES);
    recovery.outcome = transaction === state.transaction ? "finished" : "undone";
    if (recovery.outcome === "finished") await finishPhases(journal, begun, context);
    else Object.assign(recovery, await undoPhases(journal, begun, context));
  }
  tidy(workspace, state);
  await discardSnapshots(workspace, state.snapshot?.id);
  return recovery;
}

function contextFor(
  { workspace, hashes, settings: { service, health, data: { backup, restore } } }: Recovering,
  transaction: string,
  occasion: Occasion,
): PhaseContext {
  const given = occasion === "an earlier run" && isManaged(service) ? service : undefined;
  const commands = {
    ...backup !== undefined && { backup },
    ...restore !== undefined && { restore },
  };
  return {
    workspace: workspace.during({ ...readAttempt(workspace)?.transition, phase: "undo" }),
    hashes,
    transaction,
    serviceFor: (journalled) =>
      occasion === "an earlier run, with no restart" ? undefined : given ?? journalled,
    later: occasion === "this run" ? undefined : { commands, health },
  };
}

/** From a run that crashed. If its trial turns out well, this commits, and returns what it was for. */
async function takeOver(
  session: Recovering,
  { transaction, phases }: Journal,
  occasion: Occasion,
): Promise<Transition | undefined> {
  await endOrphan(session.workspace);
  const { transition } = readAttempt(session.workspace) ?? {};
  if (!transition || readState(session.workspace).transaction === transaction) return undefined;
  const workspace = session.workspace.during(transition);
  const checking = { health: session.settings.health, waits: occasion === "an earlier run" };
  const state = await verdictOn(phases, workspace, checking, session.signal);
  if (!state) return undefined;
  writeState(workspace, { ...state, transaction });
  workspace.downtime.end();
  return transition;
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
