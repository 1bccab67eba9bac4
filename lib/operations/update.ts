import { messageOf, toUpstepError } from "../base/errors.ts";
import { launch } from "../application/programs.ts";
import { canControl } from "../application/service.ts";
import { type Installation, rejecting, type State, writeState } from "../record/state.ts";
import { directly } from "../system/invocation.ts";
import { exclusively, noteResult, peekAtState, runTransaction } from "./exclusive.ts";
import type { Change, Proposal } from "../sources/source.ts";
import { propose, sourceOf } from "../sources/table.ts";
import { type Result, unchanged } from "./result.ts";
import type { Session } from "./session.ts";
import { inManifest } from "../sources/front_page.ts";

/** Brings the application up to date. */
export function update(session: Session): Promise<Result> {
  sourceOf(session);
  return exclusively(
    session,
    "update",
    async (state) => await carryOut(session, state, await propose(session, state)),
  );
}

/** Says what an update would do. A check is noted in the status; a dry run writes nothing. */
export async function preview(session: Session, isCheck: boolean): Promise<Result> {
  const state = peekAtState(session);
  const result = await propose(session, state, isCheck).then(
    describe,
    (error: unknown): Result => ({
      ...unchanged(state.installed?.version),
      status: "failed",
      error: toUpstepError(error),
    }),
  );
  if (isCheck) noteResult(session, "check", result);
  return result;
}

export function describe({ from, change, icon }: Proposal): Result {
  if (!change?.isUpdate) return { ...unchanged((change?.to ?? from)?.version), icon };
  const { to, steps, releases } = change;
  return {
    status: "available",
    from: from?.version ?? null,
    to: to.version,
    steps,
    releases,
    icon,
  };
}

/** Applies a proposal. Needs the lock. */
export async function carryOut(
  session: Session,
  state: State,
  proposal: Proposal & { manifest: string },
): Promise<Result> {
  const { from, change } = proposal;
  const result = describe(proposal);
  if (!change) {
    session.hashes.save();
    return result;
  }
  const { to } = change;
  if (change.isUpdate) {
    session.reporter.info(
      from && from.version !== to.version
        ? `Updating from ${from.version} to ${to.version}`
        : `Installing ${to.version}`,
    );
  }
  try {
    await inManifest(proposal.manifest, () =>
      runTransaction(session, {
        ...change,
        conclude({ transaction, batches, replacedAnything }) {
          const canGoBack = change.isUpdate && (from !== undefined || replacedAnything);
          const isSameVersion = isSameRelease(state.installed, to);
          return {
            installed: { ...to, inventory: transaction },
            previous: isSameVersion
              ? state.previous
              : canGoBack
              ? { transaction, batches, installed: from }
              : undefined,
            rejected: state.rejected.filter((version) => version !== to.version),
          };
        },
      }));
  } catch (thrown) {
    const error = toUpstepError(thrown);
    if (error.code !== "unhealthy") return { ...result, status: "failed", error };
    if (to.version !== from?.version) {
      writeState(session.workspace, {
        ...state,
        installed: from,
        rejected: rejecting(state, to.version),
      });
    }
    return { ...result, status: "rolled-back", error };
  }
  if (!change.isUpdate) return result;
  await startLauncher(session, change);
  return { ...result, status: "updated" };
}

/** A version's text can come twice: under two release numbers, or in two channels. */
function isSameRelease(installed: Installation | undefined, desired: Installation): boolean {
  return installed?.version === desired.version && installed.number === desired.number &&
    installed.native?.tree === desired.native?.tree;
}

async function startLauncher({ settings, reporter }: Session, { launcher }: Change): Promise<void> {
  if (!launcher || !settings.launch || canControl(settings.service, "start")) return;
  if (settings.confine) {
    return reporter.warn(
      "The launcher is not started, because --confine forbids running programs.",
    );
  }
  try {
    await launch({ ...directly(launcher()), visible: true });
  } catch (error) {
    reporter.warn(`The update is done, but its launcher did not start: ${messageOf(error)}`);
  }
}
