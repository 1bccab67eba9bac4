import { EditedMeanwhile, toUpstepError } from "../base/errors.ts";
import { OWN_RIGHTS } from "../layout/gate_policy.ts";
import type { Layout } from "../layout/layout.ts";
import { openLayout } from "../layout/layouts.ts";
import { withManifestName } from "../plan/problem.ts";
import { PendingDownloads } from "../record/pending_downloads.ts";
import type { State } from "../record/state.ts";
import { readState, writeState } from "../record/state_file.ts";
import { launchAfterUpdate } from "../service/launcher.ts";
import { addressOf } from "../sources/connection.ts";
import { RefusedRelease } from "../sources/refused_release.ts";
import type { Source } from "../sources/source.ts";
import { configuredSource } from "../sources/table.ts";
import { OpenTransaction } from "../transaction/transaction.ts";
import { BreakageGuard } from "./breakage/guard.ts";
import { sparingUpstep } from "./breakage/own_executable.ts";
import { exclusively } from "./exclusive.ts";
import { isAccepted, reviewHold } from "./hold.ts";
import { changeFor, isReleasesFault, recordUnhealthy } from "./install.ts";
import { passedOverAfter } from "./passed_over.ts";
import { planUpdate } from "./plan_update.ts";
import { querySource, type SourceReply } from "./query_source.ts";
import { describe, failure, type Result } from "./result.ts";
import { filesOnly } from "./safeguards.ts";
import type { Session } from "./session.ts";
import { keepForLater, mayBeResumed, reasonToWait } from "./timing.ts";
import { stage, transact } from "./transact.ts";

type StepResult = Result & Pick<SourceReply, "goal">;

/** Brings the application up to date. */
export function update(session: Session): Promise<Result> {
  addressOf(session.settings);
  return exclusively(session, "update", async (state) => {
    const result = await takeSteps(session, await reviewHold(session, state));
    // That completes its update. "Current" would pass for a recovery.
    const completes = result.status === "current" && isAccepted(session.settings, state);
    return completes ? { ...result, status: "updated" } : result;
  });
}

/** Updates for as long as each update is only a step, and succeeds. */
async function takeSteps(session: Session, state: State): Promise<Result> {
  let { goal, ...done } = await updateOnce(session, state);
  while (goal !== undefined && done.status === "updated") {
    const reached = readState(session.workspace);
    const { goal: further, ...step }: StepResult = await updateOnce(session, reached)
      .catch((error: unknown) => failure(reached, error));
    if (step.error) return { ...step, earlier: done };
    if (step.status !== "updated") return { ...done, passedOver: step.passedOver };
    [goal, done] = [further, joined(done, step)];
  }
  return done;
}

function joined(first: Result, second: Result): Result {
  return {
    ...second,
    from: first.from,
    steps: [...first.steps, ...second.steps],
    releases: [...first.releases ?? [], ...second.releases ?? []],
  };
}

async function updateOnce(session: Session, state: State): Promise<StepResult> {
  const pending = new PendingDownloads(session.workspace, mayBeResumed(session.settings));
  session.pendingDownloads = pending;
  const attempt = (): Promise<StepResult> => updateFrom(configuredSource(session), session, state);
  let result = await attempt();
  if (result.error instanceof EditedMeanwhile) result = await attempt();
  if (result.status !== "available" && result.status !== "failed") pending.clear();
  return result;
}

/** Queries the source, and takes what it offers. Needs the lock. */
export async function updateFrom(
  source: Source,
  session: Session,
  state: State,
): Promise<StepResult> {
  const layout = openLayout(session, state);
  // The other commands go by the record.
  if (state.installed && layout.isUnrecorded) writeState(session.workspace, layout.state);
  using cleanup = new DisposableStack();
  const reply = await querySource(session, layout, source, "update", cleanup);
  const result = await takeOffer(session, layout, reply).catch((error: unknown) =>
    failure(state, error)
  );
  return { ...result, goal: reply.goal, passedOver: passedOverAfter(reply.offer, result) };
}

/** Download, plan, stage, transact, launch. */
async function takeOffer(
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
