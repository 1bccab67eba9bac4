import { launchAfterUpdate } from "../application/launcher.ts";
import { toUpstepError } from "../base/errors.ts";
import { inManifest } from "../plan/problem.ts";
import type { Standing } from "../record/installation.ts";
import { saveInstallation } from "../record/inventory.ts";
import type { State } from "../record/state.ts";
import type { Workspace } from "../record/workspace.ts";
import { addressOf } from "../sources/connection.ts";
import type { Offer, Source } from "../sources/source.ts";
import { configuredSource } from "../sources/table.ts";
import { consult } from "./consult.ts";
import { exclusively } from "./exclusive.ts";
import { OWN_RIGHTS } from "./gate_terms.ts";
import { planUpdate, transact } from "./on_demand.ts";
import type { UpdatePlan } from "./plan_update.ts";
import { describe, type Result } from "./result.ts";
import type { Session } from "./session.ts";
import type { Work } from "./transaction.ts";

/** Brings the application up to date. */
export function update(session: Session): Promise<Result> {
  addressOf(session.settings);
  return exclusively(
    session,
    "update",
    (state) => updateFrom(configuredSource(session), session, state),
  );
}

/** Offer, plan, transaction, launch. Needs the lock. */
export async function updateFrom(source: Source, session: Session, state: State): Promise<Result> {
  const { workspace, settings, reporter, hashes } = session;
  using cleanup = new DisposableStack();
  const { request, offer } = await consult(session, state, source, "update", cleanup);
  const plan = offer.next && await planUpdate(request, offer, offer.next, OWN_RIGHTS);
  const result = describe(offer, plan);
  if (!plan || !plan.isUpdate && plan.staysOnRelease && request.isInstalled) {
    hashes.save();
    return result;
  }

  if (plan.isUpdate) reporter.info(`${announcement(result)} in ${settings.home}`);
  try {
    const isFirstInstall = !request.isInstalled && (request.isBare || !offer.from);
    const work = { ...workFor(plan, offer, state, workspace), isFirstInstall };
    await inManifest(offer.name, () => transact(session, state, work));
  } catch (thrown) {
    const error = toUpstepError(thrown);
    return { ...result, status: error.code === "unhealthy" ? "rolled-back" : "failed", error };
  }
  if (!plan.isUpdate) return result;

  if (plan.launcher) await launchAfterUpdate(plan.launcher, settings, reporter);
  return { ...result, status: "updated" };
}

function announcement({ from, to }: Result): string {
  return from === null || from === to ? `Installing ${to}` : `Updating from ${from} to ${to}`;
}

function workFor(plan: UpdatePlan, { from }: Offer, state: State, workspace: Workspace): Work {
  const { steps, gate, release, adopted } = plan;
  // What `--from` names becomes a whole installation, or none.
  const before = (): Standing => {
    if (state.installed || !from) return state;
    return adopted ? { installed: saveInstallation(workspace, from, adopted) } : { claimed: from };
  };
  return {
    steps,
    gate,
    release: plan.staysOnRelease ? undefined : release,
    ifDone(effect, done) {
      const to = saveInstallation(workspace, release, plan.inventory(done));
      return plan.isUpdate
        ? { kind: "updated", from: before(), to, effect }
        : { kind: "adopted", to };
    },
    ifUnhealthy: (effect) => ({ kind: "unhealthy", from: before(), release, effect }),
  };
}
