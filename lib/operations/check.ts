import { openLayout } from "../layout/layouts.ts";
import type { State } from "../record/state.ts";
import { outageOf } from "../service/application.ts";
import type { Offer, Source } from "../sources/source.ts";
import { configuredSource } from "../sources/table.ts";
import { BreakageGuard } from "./breakage/guard.ts";
import { noteResult, peekAtState } from "./exclusive.ts";
import { download, planUpdate } from "./plan_update.ts";
import { type Purpose, querySource } from "./query_source.ts";
import { describe, failure, type Result } from "./result.ts";
import type { Session } from "./session.ts";
import { holdNotice } from "./hold.ts";

/** Says what an update would do. A check is noted in the status; a dry run writes nothing. */
export async function preview(session: Session, purpose: "check" | "dry run"): Promise<Result> {
  const state = peekAtState(session.workspace);
  if (state.held) session.reporter.warn(holdNotice(state));
  const down = await outageOf(session.workspace);
  if (down) session.reporter.warn(`The application is down. ${down.reason}`);
  const result = await previewFrom(configuredSource(session), session, state, purpose).then(
    ({ result }) => result,
    (error: unknown) => failure(state, error),
  );
  if (purpose === "check") noteResult(session, "check", result);
  return result;
}

export async function previewFrom(
  source: Source,
  session: Session,
  state: State,
  purpose: Purpose,
): Promise<{ offer: Offer; result: Result }> {
  using cleanup = new DisposableStack();
  const layout = openLayout(session, state);
  const { request, offer } = await querySource(session, layout, source, purpose, cleanup);
  const guard = new BreakageGuard(session, layout.root, request, offer);
  // A folder whose update is refused must still be open to new settings.
  const downloaded = await (purpose === "init" ? download(offer) : guard.download());
  const plan = downloaded && await planUpdate(request, offer, downloaded);
  if (plan) await guard.inspect(plan, plan.steps, ({ prefetched }) => prefetched?.file.path);
  return { offer, result: describe(offer, plan) };
}
