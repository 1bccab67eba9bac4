import { isWithin, JUPIDATOR_RECORD, NEW_DEFAULT } from "../../base/paths.ts";
import { firstFew } from "../../base/wording.ts";
import type { PlanContext } from "../context.ts";
import type { Slot } from "../overlay.ts";
import { expecting } from "../payload.ts";
import { pointsTo } from "../tree.ts";
import type { Difference } from "./difference.ts";
import type { Policy } from "./policy.ts";
import type { Provenance } from "./provenance.ts";

/** Finds the bytes that upstep did not write among those that go, for them to be set aside. */
export function judgeOperatorsFiles(
  { replaced }: Difference,
  provenance: Provenance,
  policy: Policy,
  context: PlanContext,
): Map<Slot, Slot[]> {
  if (policy.operatorsFiles === "backed up") return new Map();
  const isOperators = (slot: Slot): boolean =>
    (policy.operatorsFiles !== "edits set aside" || provenance.recorded(slot) !== undefined) &&
    !isUpsteps(slot, provenance, policy, context);
  const found = new Map<Slot, Slot[]>();
  for (const top of replaced.filter(({ original }) => original)) {
    const files = [...top.walkOriginal().filter(isOperators)];
    if (files.length > 0) found.set(top, files);
  }
  if (policy.operatorsFiles !== "named") return found;
  firstFew(
    [...found.values()].flat(),
    (slot) => {
      const history = provenance.recorded(slot) ? "was edited here" : "was not installed by upstep";
      const fate = slot.entry ? "replaces" : "removes";
      return `${provenance.pathOf(slot)} ${history}, and the release ${fate} it. ${ADVICE}`;
    },
    (files) => `The same holds for ${files}.`,
  ).forEach(context.tell);
  return found;
}

const ADVICE = "It is not lost, but --keep or --keep-edited would leave it in place.";

function isUpsteps(
  slot: Slot,
  provenance: Provenance,
  { wrote, recorded: recordedAt }: Policy,
  { matches, workFolder }: PlanContext,
): boolean {
  const { original } = slot;
  if (original?.kind !== "file" && original?.kind !== "link") return true;
  const path = provenance.pathOf(slot);
  // The record has a default under the name of the edited file that it lies beside.
  const recorded = recordedAt(
    path.endsWith(NEW_DEFAULT) ? path.slice(0, -NEW_DEFAULT.length) : path,
  );
  if (provenance.realName(slot) === JUPIDATOR_RECORD || isWithin(workFolder, path)) return true;
  if (recorded?.kind === "link" && pointsTo(original.target, recorded.target)) return true;
  if (recorded?.kind === "file" && matches(path, expecting(recorded))) return true;
  return wrote?.(path) ?? false;
}
