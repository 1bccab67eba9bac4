import { Gate } from "../plan/gate/gate.ts";
import type { Rights } from "../plan/gate/terms.ts";
import { isSameRelease } from "../record/installation.ts";
import type { Candidate, Offer, Request, Route, Supply } from "../sources/source.ts";
import { recordedIn } from "./gate_terms.ts";

/** All that is known of an update before anything is fetched. */
export interface UpdatePlan extends Supply, Pick<Route, "adopted" | "launcher"> {
  gate: Gate;
  /** False if the files are right already, and at most the record is behind. */
  isUpdate: boolean;
}

/** From an offer to steps that have passed the gate and have their downloads. */
export async function planUpdate(
  request: Request,
  offer: Offer,
  next: Candidate,
  rights?: Rights,
): Promise<UpdatePlan> {
  const route = await next.route();
  const { context, adopted, launcher } = route;
  // Restoring the release that is there leaves no backup behind.
  const staysOnRelease = isSameRelease(request.recorded ?? offer.from, next.release);
  const gate = new Gate(context, {
    recorded: recordedIn(context.home, () => (adopted ?? request.inventory()).entries),
    operatorsFiles: staysOnRelease ? "set aside" : offer.listsWholeTrees ? "named" : "backed up",
    rights,
  });
  const supply = await route.supply(gate.admit(route.steps).admitted);
  return { ...supply, adopted, launcher, gate, isUpdate: next.advances || supply.steps.length > 0 };
}
