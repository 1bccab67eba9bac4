import { entryFinder, recordedIn } from "../layout/gate_policy.ts";
import { Gate } from "../plan/gate/gate.ts";
import type { Rights } from "../plan/gate/policy.ts";
import { inManifest } from "../plan/problem.ts";
import type { EntryFinder } from "../plan/tree.ts";
import { isSameRelease, type ReleaseIdentity } from "../record/installation.ts";
import type { Candidate, Offer, Request, Route, Supply } from "../sources/source.ts";

/** All that is known of an update before anything is fetched. */
export interface UpdatePlan extends Supply, Pick<Route, "adopted" | "launcher" | "context"> {
  release: ReleaseIdentity;
  gate: Gate;
  recorded: EntryFinder;
  /** False if the files are right already, and at most the record is behind. */
  isUpdate: boolean;
  /** It leads to the release that is there, so it leaves no backup behind. */
  staysOnRelease: boolean;
}

/** From an offer to steps that have passed the gate and have their downloads. */
export function planUpdate(
  request: Request,
  offer: Offer,
  next: Candidate,
  rights?: Rights,
): Promise<UpdatePlan> {
  const { release, advances } = next;
  const staysOnRelease = isSameRelease(
    request.isInstalled ? request.recorded : offer.from,
    release,
  );
  const ifUpdating = offer.listsWholeTrees ? "named" : "backed up";
  return inManifest(offer.name, async () => {
    const route = await next.route();
    const { context, adopted, launcher } = route;
    const recorded = entryFinder(() => (adopted ?? request.inventory()).entries);
    const gate = new Gate(context, {
      recorded: recordedIn(context.home, recorded),
      operatorsFiles: staysOnRelease ? "set aside" : ifUpdating,
      rights,
    });
    const supply = await route.supply(gate.admit(route.steps).admitted);
    const isUpdate = advances || supply.steps.length > 0;
    return {
      ...supply,
      release,
      adopted,
      launcher,
      context,
      gate,
      recorded,
      isUpdate,
      staysOnRelease,
    };
  });
}
