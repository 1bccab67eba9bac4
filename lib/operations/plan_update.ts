import { entryFinder, recordedIn } from "../layout/gate_policy.ts";
import { Gate } from "../plan/gate/gate.ts";
import type { Rights } from "../plan/gate/policy.ts";
import { inManifest } from "../plan/problem.ts";
import { isSameRelease, type ReleaseIdentity } from "../record/installation.ts";
import type { Candidate, Offer, Request, Route, Supply } from "../sources/source.ts";

/** All that is known of an update before it is staged. */
export interface UpdatePlan extends Supply, Pick<Route, "adopted" | "launcher" | "context"> {
  from?: ReleaseIdentity;
  release: ReleaseIdentity;
  gate: Gate;
  listsWholeTree: boolean;
  /** False if the files are right already, and at most the record is behind. */
  isUpdate: boolean;
  /** It leads to the release that is there, so it leaves no backup behind. */
  staysOnRelease: boolean;
}

/** A release on offer, and the way to it. */
export type Downloaded = Pick<Candidate, "release" | "advances"> & Route;

/** Fetches what must be read before there can be a plan: a list of files, or a release's archive. */
export async function download({ name, next }: Offer): Promise<Downloaded | undefined> {
  return next && { ...next, ...await inManifest(name, next.route) };
}

/** From there to steps that have passed the gate and have their downloads. */
export function planUpdate(
  request: Request,
  { name, from, listsWholeTrees: listsWholeTree }: Offer,
  route: Downloaded,
  rights?: Rights,
): Promise<UpdatePlan> {
  const { release, advances, context, adopted, launcher } = route;
  const staysOnRelease = isSameRelease(request.isInstalled ? request.recorded : from, release);
  const ifUpdating = listsWholeTree ? "named" : "edits set aside";
  if (adopted) context.edits?.adopt(adopted.entries);
  const gate = new Gate(context, {
    recorded: recordedIn(context.home, entryFinder(() => (adopted ?? request.inventory()).entries)),
    operatorsFiles: staysOnRelease ? "set aside" : ifUpdating,
    rights,
  });
  return inManifest(name, async () => {
    const supply = await route.supply(gate.admit(route.steps).admitted);
    const isUpdate = advances || supply.steps.length > 0;
    return {
      ...supply,
      from,
      release,
      adopted,
      launcher,
      context,
      gate,
      listsWholeTree,
      isUpdate,
      staysOnRelease,
    };
  });
}
