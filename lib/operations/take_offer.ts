import { toUpstepError } from "../base/errors.ts";
import { OWN_RIGHTS } from "../layout/gate_policy.ts";
import type { Layout } from "../layout/layout.ts";
import { withManifestName } from "../plan/problem.ts";
import { launchAfterUpdate } from "../service/launcher.ts";
import { RefusedRelease } from "../sources/refused_release.ts";
import { OpenTransaction } from "../transaction/transaction.ts";
import { BreakageGuard } from "./breakage/guard.ts";
import { sparingUpstep } from "./breakage/own_executable.ts";
import { changeFor, isReleasesFault, recordUnhealthy } from "./install.ts";
import { planUpdate } from "./plan_update.ts";
import { type SourceReply } from "./query_source.ts";
import { describe, type Result } from "./result.ts";
import { filesOnly } from "./safeguards.ts";
import type { Session } from "./session.ts";
import { keepForLater, reasonToWait } from "./timing.ts";
import { stage, transact } from "./transact.ts";

/** Download, plan, stage, transact, launch. */
export async function takeOffer(
  session: Session,
  layout: Layout,
  { request, offer, isFirstInstall }: SourceReply,
): Promise<Result> {
  const { settings, reporter, workspace, signal, pendingDownloads } = session;
  const waitsFor = (): string | undefined => reasonToWait(settings, { isFirstInstall });
  if (offer.next && pendingDownloads?.expect(offer.next.release) && waitsFor()) {
    return { ...describe(offer, { isUpdate: true, steps: [] }), waitsFor: waitsFor() };
  }

  const guard = new BreakageGuard(session, layout.root, request, offer);
  const downloaded = await guard.download();
  const plan = downloaded && await planUpdate(request, offer, downloaded, OWN_RIGHTS);
  const result = describe(offer, plan);
  if (!plan || !plan.isUpdate && plan.staysOnRelease && request.isInstalled) {
    session.hashes.save();
    return result;
  }
  if (plan.isUpdate) reporter.info(`${announcement(result, waitsFor())} in ${settings.home}`);

  using transaction = new OpenTransaction(
    workspace.during({ phase: "update", from: plan.from?.version, to: plan.release.version }),
    signal,
    plan.staysOnRelease ? undefined : plan.release,
  );
  try {
    const change = sparingUpstep(changeFor(session, layout, plan), settings, layout.root);
    const staged = await stage(session, transaction, change);
    await guard.inspect(plan, staged.steps, ({ path }) => path);
    // The clock is read again, since a download can outlast a window.
    const reason = keepForLater(pendingDownloads, plan, staged) ? waitsFor() : undefined;
    if (reason) return { ...result, waitsFor: reason };
    const { service, health, takesSnapshots = true } = settings;
    // A second hold would take the place of the last snapshot and backup that are of any use.
    const holds = settings.holdsFailure && !layout.state.held;
    // In an empty folder there may be no database yet.
    const data = request.isBare ? filesOnly(layout.data) : layout.data;
    const forNewRelease = !plan.staysOnRelease && takesSnapshots && { holds, data };
    await transact(session, transaction, change, staged, {
      service,
      health,
      isFirstInstall,
      ...forNewRelease,
    });
  } catch (thrown) {
    // Later runs refuse it before they have a plan, and must give the same result.
    if (thrown instanceof RefusedRelease) throw thrown;
    const error = toUpstepError(withManifestName(offer.name, thrown));
    if (isReleasesFault(error, transaction)) {
      recordUnhealthy(transaction, layout.state, plan);
      pendingDownloads?.clear();
    }
    return { ...result, status: error.code === "unhealthy" ? "rolled-back" : "failed", error };
  }
  if (!plan.isUpdate) return result;

  if (plan.launcher) await launchAfterUpdate(plan.launcher, settings, reporter);
  return { ...result, status: "updated" };
}

function announcement({ from, to }: Result, waitsFor: string | undefined): string {
  if (waitsFor) return `Downloading ${to}`;
  return from === null || from === to ? `Installing ${to}` : `Updating from ${from} to ${to}`;
}
