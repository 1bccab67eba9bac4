import { launchAfterUpdate } from "../application/launcher.ts";
import { toUpstepError } from "../base/errors.ts";
import { inManifest } from "../plan/problem.ts";
import { isSameRelease, type ReleaseIdentity, type Standing } from "../record/installation.ts";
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

/** Needs the lock. */
export async function updateFrom(source: Source, session: Session, state: State): Promise<Result> {
  const { workspace, settings, reporter, hashes } = session;
  using _saving = { [Symbol.dispose]: () => hashes.save() };

  const { request, offer } = await consult(session, state, source, "update");
  const { name, from, next } = offer;
  if (!next) return describe(offer);

  const plan = await inManifest(name, () => planUpdate(request, offer, next, OWN_RIGHTS));
  const result = describe(offer, plan);
  if (!plan.isUpdate && request.isInstalled && isSameRelease(state.installed, next.release)) {
    return result;
  }

  if (plan.isUpdate) reporter.info(announcement(from, next.release));
  try {
    await inManifest(
      name,
      () => transact(session, state, workFor(workspace, state, offer, next.release, plan)),
    );
  } catch (thrown) {
    const error = toUpstepError(thrown);
    return { ...result, status: error.code === "unhealthy" ? "rolled-back" : "failed", error };
  }
  if (!plan.isUpdate) return result;

  if (plan.launcher) await launchAfterUpdate(plan.launcher, settings, reporter);
  return { ...result, status: "updated" };
}

function announcement(from: ReleaseIdentity | undefined, to: ReleaseIdentity): string {
  return from && from.version !== to.version
    ? `Updating from ${from.version} to ${to.version}`
    : `Installing ${to.version}`;
}

function workFor(
  workspace: Workspace,
  state: State,
  { from }: Offer,
  release: ReleaseIdentity,
  { steps, gate, adopted, isUpdate, inventory }: UpdatePlan,
): Work {
  // What `--from` names becomes a whole installation, or none.
  const before = (): Standing => {
    if (state.installed || !from) return state;
    return adopted ? { installed: saveInstallation(workspace, from, adopted) } : { claimed: from };
  };
  return {
    steps,
    gate,
    release: isSameRelease(state.installed ?? from, release) ? undefined : release,
    ifDone(effect, done) {
      const to = saveInstallation(workspace, release, inventory(done));
      return isUpdate ? { kind: "updated", from: before(), to, effect } : { kind: "adopted", to };
    },
    ifUnhealthy: (effect) => ({ kind: "unhealthy", from: before(), release, effect }),
  };
}
