// --step: etcd and Nextcloud, among others, can migrate their data only from the line before.
import { parseVersion } from "../base/versions.ts";
import type { PassedOver } from "../record/standstill.ts";
import { Constraints } from "../sources/constraints.ts";
import type { Offer, Request, Selection, Source } from "../sources/source.ts";

type Step = NonNullable<Selection["step"]>;

/** An offer, which may be only a step on the way to `goal`. */
export type SteppedOffer = Offer & { goal?: string };

/** Asks the source again, for the newest release of the nearest line that it can give. */
export async function firstStep(
  source: Source,
  request: Request,
  whole: Offer,
): Promise<SteppedOffer> {
  const [{ step }, { from, next }] = [request.selection, whole];
  if (!step || !from || !next?.advances) return whole;
  const goal = next.release.version;
  const lines = Map.groupBy(
    next.notes.map(({ version }) => version),
    (version) => lineOf(version, step),
  );
  for (const [line, versions] of lines) {
    if (line === lineOf(goal, step)) break;
    const selection = { ...request.selection, to: undefined, among: [from.version, ...versions] };
    const offer = await source.offer({
      ...request,
      selection,
      constraints: new Constraints(selection),
    });
    const passedOver = offer.passedOver?.filter(({ version }) => versions.includes(version)) ?? [];
    if (offer.next?.advances) return { ...offer, passedOver, goal };
    if (step === "release" || line === lineOf(from.version, step)) continue;
    return { ...offer, passedOver: [beyond(line, goal, next.publishedAt), ...passedOver] };
  }
  return whole;
}

/** A version that is no number is a line of its own. */
function lineOf(version: string, step: Step): string {
  const [major, minor = 0] = parseVersion(version)?.numbers ?? [];
  if (step === "release" || major === undefined) return version;
  return step === "major" ? `${major}.x` : `${major}.${minor}.x`;
}

function beyond(line: string, version: string, publishedAt: number | undefined): PassedOver {
  const reason =
    `lies beyond ${line}, of which this machine can take no release (--step none skips that)`;
  return { version, publishedAt, code: "step", reason };
}
