import type { Gate } from "../../plan/gate/gate.ts";
import { isBookkeeping, isProcessStep, type Step } from "../../plan/step.ts";
import { isManaged } from "../../service/service.ts";
import type { StagedPlan } from "../../stage/stage.ts";
import type { Change } from "../../transaction/change.ts";
import { runSteps } from "../../transaction/run_steps.ts";
import type { LayoutMachine } from "../layout.ts";

/** Changes files where they are. */
export function changeInPlace(
  { settings }: Pick<LayoutMachine, "settings">,
  { steps, gate }: { steps: readonly Step[]; gate: Gate },
  record: Change["record"],
): Change {
  const { home, service } = settings;
  gate.requireRoom(steps);
  let admitted: StagedPlan["steps"] | undefined;
  return {
    steps,
    isOnlyRecorded: steps.every(isBookkeeping),
    prepare({ workspace }, staged) {
      const isStopped = isManaged(service);
      // What the archives turned out to hold must pass before anything is stopped or run.
      if (staged.openedArchives && (isStopped || steps.some(isProcessStep))) {
        admitted = gate.pass(staged.steps);
      }
      if (!isStopped) return;
      // The slow flush comes first, to keep the application's pause short.
      workspace.disk.flush(
        staged.steps.flatMap((step) => step.action === "install" ? step.content.path : []),
      );
    },
    apply: (transaction, { steps, tree }) =>
      runSteps(transaction, { steps: admitted ?? steps, tree }, {
        gate,
        root: home,
        folder: home,
        programs: settings,
      }),
    record,
  };
}
