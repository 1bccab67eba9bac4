import { messageOf, type UpstepError } from "../base/errors.ts";
import { changeInPlace } from "../layout/in_place/change.ts";
import type { Layout } from "../layout/layout.ts";
import type { Installation, Standing } from "../record/installation.ts";
import { saveInstallation } from "../record/inventory.ts";
import { nextState, type State } from "../record/state.ts";
import { readState, writeState } from "../record/state_file.ts";
import type { Workspace } from "../record/workspace.ts";
import type { Done } from "../sources/source.ts";
import type { Change } from "../transaction/change.ts";
import { hasJournal } from "../transaction/journal.ts";
import type { Transaction } from "../transaction/phase.ts";
import { effectOf } from "../transaction/phases/batch.ts";
import { snapshotOf } from "../transaction/phases/snapshot.ts";
import type { UpdatePlan } from "./plan_update.ts";
import { keepingSnapshot } from "./safeguards.ts";
import type { Session } from "./session.ts";

/** How a plan is carried out in a layout, and recorded. */
export function changeFor(
  session: Pick<Session, "workspace" | "settings">,
  layout: Layout,
  plan: UpdatePlan,
): Change {
  const [{ workspace }, { state }] = [session, layout];
  const saved = (done: Done): Installation =>
    saveInstallation(workspace, plan.release, plan.inventory(done));
  if (!plan.isUpdate) {
    return changeInPlace(
      session,
      plan,
      (_, done) => nextState(state, { kind: "adopted", to: saved(done) }),
    );
  }
  const change = layout.update({
    ...plan,
    save: (done) => ({ from: startOf(workspace, state, plan), to: saved(done) }),
  });
  return plan.staysOnRelease || change.isOnlyRecorded ? change : keepingSnapshot(change);
}

/** A program that failed is tried again, but not if each try would set data aside. */
export function isReleasesFault({ code }: UpstepError, transaction: Transaction): boolean {
  const { workspace, id } = transaction;
  if (code !== "program-failed") return code === "unhealthy";
  return snapshotOf(transaction) !== undefined && !hasJournal(workspace) &&
    readState(workspace).transaction !== id;
}

/** So that later runs skip the release. The old version is back whether or not this succeeds. */
export function recordUnhealthy(transaction: Transaction, state: State, plan: UpdatePlan): void {
  const [{ workspace }, { release }] = [transaction, plan];
  try {
    const [from, effect] = [startOf(workspace, state, plan), effectOf(transaction)];
    writeState(workspace, nextState(state, { kind: "unhealthy", from, release, effect }));
  } catch (error) {
    workspace.reporter.warn(`Version ${release.version} may be tried again: ${messageOf(error)}`);
  }
}

/** What `--from` names becomes a whole installation, or none. */
function startOf(workspace: Workspace, state: State, { from, adopted }: UpdatePlan): Standing {
  if (state.installed || !from) return state;
  return adopted ? { installed: saveInstallation(workspace, from, adopted) } : { claimed: from };
}
