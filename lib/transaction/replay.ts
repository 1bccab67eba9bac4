import { messageOf, UpstepError } from "../base/errors.ts";
import type { Journal } from "./journal.ts";
import type { Phase, PhaseContext, PhaseRecord, UndoReport } from "./phase.ts";

/** A phase that has been begun, with the code for it. */
export interface Begun {
  phase: Phase<unknown>;
  data: unknown;
}

export function withCode(
  records: readonly PhaseRecord[],
  known: readonly Phase<unknown>[],
): Begun[] {
  return records.map(({ name, data }) => {
    const phase = known.find((phase) => phase.name === name);
    if (phase) return { phase, data };
    const cause = `The journal has a phase "${name}", from a newer upstep`;
    throw new UpstepError("damaged-state", `${cause}. Run "upstep recover" with that one.`);
  });
}

/** Walks the phases backwards. Each leaves the journal once it is undone. */
export async function undoPhases(
  journal: Journal,
  begun: readonly Begun[],
  context: PhaseContext,
): Promise<UndoReport> {
  for (const { phase, data } of begun) phase.requireUndoable?.(data, context);
  const [left, report] = [[...begun], {}];
  try {
    for (let last; (last = left.at(-1)); left.pop()) {
      Object.assign(report, await last.phase.undo?.(last.data, context));
      journal.truncate(left.length - 1);
    }
  } catch (error) {
    const may = { start: !left.some(({ phase }) => phase.keepsApplicationDown) };
    for (const { phase, data } of left.reverse().slice(1)) {
      await phase.salvage?.(data, context, may);
    }
    const advice = 'The old files are safe in .upstep/, and "upstep recover" brings them back.';
    throw new UpstepError(
      "failed",
      `Cannot finish undoing an update. ${messageOf(error)} ${advice}`,
      { cause: error },
    );
  }
  return report;
}

/** Walks the phases of a committed transaction forwards. */
export async function finishPhases(
  journal: Journal,
  begun: readonly Begun[],
  context: PhaseContext,
): Promise<void> {
  // The state that commits it must be durable before anything is dropped.
  context.workspace.disk.flush([context.workspace.folder]);
  for (const { phase, data } of begun) await phase.finish?.(data, context);
  journal.truncate(0);
}
