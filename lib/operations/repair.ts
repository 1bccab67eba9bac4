import { UpstepError } from "../base/errors.ts";
import { fromStoredName } from "../base/paths.ts";
import { findDamaged } from "../layout/damage.ts";
import { OWN_RIGHTS, recordedAmong } from "../layout/gate_policy.ts";
import { changeInPlace } from "../layout/in_place/change.ts";
import type { Layout } from "../layout/layout.ts";
import { openLayout } from "../layout/layouts.ts";
import { Gate } from "../plan/gate/gate.ts";
import { readInventory } from "../record/inventory.ts";
import { nextState, type State } from "../record/state.ts";
import { readState } from "../record/state_file.ts";
import type { Transition } from "../record/workspace.ts";
import { restoringSteps } from "../sources/restoring.ts";
import { exclusively, isUntouched, nothingInstalled } from "./exclusive.ts";
import { type Result, unchanged } from "./result.ts";
import type { Safeguards } from "./safeguards.ts";
import type { Session } from "./session.ts";
import { carryOut } from "./transact.ts";
import { requireInstalled } from "./verify.ts";

/** Fetches the damaged files again, of the installed version. */
export async function repair(session: Session): Promise<Result> {
  const { workspace } = session;
  if (isUntouched(workspace)) throw new UpstepError("usage", nothingInstalled(workspace.home));
  return await exclusively(session, "repair", async (state) => {
    const layout = openLayout(session, state);
    const restoring = layout.restoreRoot();
    if (!restoring) return await repairFiles(session, layout);
    await carryOut(session, restoring, repairOf(state), safeguardsOf(session));
    const { damaged = [], steps, ...result } = await repairFiles(
      session,
      openLayout(session, readState(workspace)),
    );
    return {
      ...result,
      status: "updated",
      damaged: [layout.root, ...damaged],
      steps: [...restoring.steps, ...steps],
    };
  });
}

async function repairFiles(session: Session, layout: Layout): Promise<Result> {
  const [{ workspace, settings }, { state, root: home }] = [session, layout];
  const installed = requireInstalled(state, workspace.home);
  const [inventory, context] = [readInventory(workspace, installed), layout.installedContext()];
  const damaged = findDamaged(inventory.entries, context);
  const result = {
    ...unchanged(installed),
    damaged: damaged.map(({ name }) => fromStoredName(home, name)),
  };
  if (damaged.length === 0) return result;

  const recorded = recordedAmong(home, () => inventory.entries);
  const gate = new Gate(context, { recorded, operatorsFiles: "set aside", rights: OWN_RIGHTS });
  const steps = gate.pass(restoringSteps(damaged, installed, inventory, { settings, home }));
  await carryOut(
    session,
    changeInPlace(session, { steps, gate }, () => nextState(state, { kind: "repaired" })),
    repairOf(state),
    safeguardsOf(session),
  );
  return { ...result, status: "updated", steps };
}

function repairOf({ installed }: State): Transition {
  return { phase: "repair", from: installed?.version, to: installed?.version };
}

function safeguardsOf({ settings: { service, health } }: Session): Safeguards {
  return { service, health };
}
