import { UpstepError } from "../base/errors.ts";
import { fromStoredName } from "../base/paths.ts";
import { OWN_RIGHTS, recordedAmong } from "../layout/gate_policy.ts";
import { installedContext, laidOut, rootOf, strayLink } from "../layout/versioned/layout.ts";
import { switchVersion } from "../layout/versioned/switch_version.ts";
import { Gate } from "../plan/gate/gate.ts";
import { readInventory } from "../record/inventory.ts";
import type { State } from "../record/state.ts";
import { readState } from "../record/state_file.ts";
import { keptVersions } from "../record/versions.ts";
import { restoringSteps } from "../sources/restoring.ts";
import { exclusively, isUntouched, nothingInstalled } from "./exclusive.ts";
import { type Result, unchanged } from "./result.ts";
import type { Session } from "./session.ts";
import { transact } from "./transact.ts";
import { findDamaged, requireInstalled } from "./verify.ts";

/** Fetches the damaged files again, of the installed version. */
export async function repair(session: Session): Promise<Result> {
  const { workspace, settings } = session;
  if (isUntouched(workspace)) throw new UpstepError("usage", nothingInstalled(workspace.home));
  return await exclusively(session, "repair", async (found) => {
    const state = laidOut(settings, found);
    if (!strayLink(workspace.home, state)) return await repairFiles(session, state);
    const relinking = await switchVersion(session, state, keptVersions(state)[0], {
      kind: "repaired",
    });
    const { damaged = [], steps, ...result } = await repairFiles(
      session,
      laidOut(settings, readState(workspace)),
    );
    const link = rootOf(workspace.home, state);
    return {
      ...result,
      status: "updated",
      damaged: [link, ...damaged],
      steps: [...relinking, ...steps],
    };
  });
}

async function repairFiles(session: Session, state: State): Promise<Result> {
  const { workspace, settings } = session;
  const context = installedContext(session, state);
  const { home } = context;
  const installed = requireInstalled(state, workspace.home);
  if (state.versions && state.versions.current === undefined) {
    const advice =
      '"upstep update" installs a site or a release anew; for a manifest, move .upstep/ aside first.';
    throw new UpstepError(
      "conflict",
      `The folder of version ${installed.version} is gone. ${advice}`,
    );
  }
  const inventory = readInventory(workspace, installed);
  const damaged = findDamaged(inventory.entries, context);
  const result = {
    ...unchanged(installed),
    damaged: damaged.map(({ name }) => fromStoredName(home, name)),
  };
  if (damaged.length === 0) return result;

  const recorded = recordedAmong(home, () => inventory.entries);
  const gate = new Gate(context, { recorded, operatorsFiles: "set aside", rights: OWN_RIGHTS });
  const restoring = await restoringSteps(damaged, installed, inventory, { settings, home });
  const steps = gate.admit(restoring).admitted.map(({ step }) => step);
  await transact(session, state, { steps, gate, ifDone: () => ({ kind: "repaired" }) });
  return { ...result, status: "updated", steps };
}
