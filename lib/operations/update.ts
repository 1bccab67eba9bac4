import { EditedMeanwhile, toUpstepError } from "../base/errors.ts";
import { OWN_RIGHTS } from "../layout/gate_policy.ts";
import { laidOut } from "../layout/versioned/layout.ts";
import { PendingDownloads } from "../record/pending_downloads.ts";
import type { State } from "../record/state.ts";
import { writeState } from "../record/state_file.ts";
import { launchAfterUpdate } from "../service/launcher.ts";
import { addressOf } from "../sources/connection.ts";
import type { Source } from "../sources/source.ts";
import { configuredSource } from "../sources/table.ts";
import { exclusively } from "./exclusive.ts";
import { install } from "./install.ts";
import { planUpdate } from "./plan_update.ts";
import { querySource } from "./query_source.ts";
import { describe, type Result } from "./result.ts";
import type { Session } from "./session.ts";
import { isFirstInstall, mayBeResumed, reasonToWait } from "./timing.ts";

/** Brings the application up to date. */
export function update(session: Session): Promise<Result> {
  addressOf(session.settings);
  return exclusively(session, "update", async (state) => {
    const pendingDownloads = session.pendingDownloads = new PendingDownloads(
      session.workspace,
      mayBeResumed(session.settings),
    );
    const attempt = (): Promise<Result> => updateFrom(configuredSource(session), session, state);
    let result = await attempt();
    if (result.error instanceof EditedMeanwhile) result = await attempt();
    if (result.status !== "available" && result.status !== "failed") pendingDownloads.clear();
    return result;
  });
}

/** Offer, plan, transaction, launch. Needs the lock. */
export async function updateFrom(source: Source, session: Session, found: State): Promise<Result> {
  const { settings, reporter, hashes, workspace } = session;
  const state = laidOut(settings, found);
  // The operator has moved the files, and the other commands go by the record.
  if (state.installed && !state.versions !== !found.versions) writeState(workspace, state);
  using cleanup = new DisposableStack();
  const { request, offer } = await querySource(session, state, source, "update", cleanup);
  const waitsFor = reasonToWait(settings, isFirstInstall(request, offer));
  if (offer.next && session.pendingDownloads?.expect(offer.next.release) && waitsFor) {
    return { ...describe(offer, { isUpdate: true, steps: [] }), waitsFor };
  }
  const plan = offer.next && await planUpdate(request, offer, offer.next, OWN_RIGHTS);
  const result = describe(offer, plan);
  if (!plan || !plan.isUpdate && plan.staysOnRelease && request.isInstalled) {
    hashes.save();
    return result;
  }

  if (plan.isUpdate) {
    reporter.info(`${announcement(result, waitsFor !== undefined)} in ${settings.home}`);
  }
  try {
    if (!await install(session, state, request, offer, plan)) {
      return { ...result, waitsFor: reasonToWait(settings, false) ?? "the next update" };
    }
  } catch (thrown) {
    const error = toUpstepError(thrown);
    return { ...result, status: error.code === "unhealthy" ? "rolled-back" : "failed", error };
  }
  if (!plan.isUpdate) return result;

  if (plan.launcher) await launchAfterUpdate(plan.launcher, settings, reporter);
  return { ...result, status: "updated" };
}

function announcement({ from, to }: Result, waits: boolean): string {
  if (waits) return `Downloading ${to}`;
  return from === null || from === to ? `Installing ${to}` : `Updating from ${from} to ${to}`;
}
