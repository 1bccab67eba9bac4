import { UpstepError } from "../../base/errors.ts";
import { quoted } from "../../base/wording.ts";
import type { PlanContext } from "../../plan/context.ts";
import { Gate } from "../../plan/gate/gate.ts";
import { expecting } from "../../plan/payload.ts";
import type { Step } from "../../plan/step.ts";
import { releaseOf } from "../../record/installation.ts";
import { readEntries } from "../../record/inventory.ts";
import { SetAside } from "../../record/set_aside.ts";
import { nextState, type State } from "../../record/state.ts";
import type { Workspace } from "../../record/workspace.ts";
import type { Change } from "../../transaction/change.ts";
import { hasFingerprint } from "../../transaction/swap/fingerprints.ts";
import { OWN_RIGHTS, recordedAmong } from "../gate_policy.ts";
import type { LayoutMachine, Rollback } from "../layout.ts";
import { planContext } from "../plan_context.ts";
import { changeInPlace } from "./change.ts";
import { reversalOf } from "./reversal.ts";

/** Undefined if `to` names the version that is there. */
export function reverseLastUpdate(
  machine: LayoutMachine,
  state: State,
  to: string | undefined,
): Rollback | undefined {
  const [{ workspace }, { installed, previous }] = [machine, state];
  if (to !== undefined && to === releaseOf(state)?.version) return undefined;
  if (to !== undefined && to !== releaseOf(previous ?? {})?.version) {
    const cause = `--to ${
      quoted(to)
    } is not the previous version, which is the only one that this layout keeps`;
    throw new UpstepError("usage", `${cause}. "upstep update --to" fetches another.`);
  }
  if (!installed || !previous) {
    throw new UpstepError(
      "failed",
      "There is no previous version to go back to. upstep keeps one, from the last update.",
    );
  }
  const context = planContext(machine, "");
  const recorded = recordedAmong(context.home, () => readEntries(workspace, installed));
  const reversal = reversalOf(workspace, previous, recorded);
  const hasSha256 = (path: string, sha256: string): boolean =>
    context.matches(path, expecting({ sha256 }));
  const gate = new Gate(context, {
    recorded,
    wrote: (path) =>
      reversal.fingerprints.get(path)?.some((fingerprint) =>
        hasFingerprint(path, fingerprint, hasSha256)
      ) ?? false,
    operatorsFiles: "set aside",
    rights: OWN_RIGHTS,
  });
  const { steps } = reversal;
  // This look only refuses early. The one after the stop decides which steps are taken.
  gate.admit(steps);
  const record: Change["record"] = (_, { applied }) => {
    rescueUnrestored(workspace, previous, steps, applied, context);
    return nextState(state, { kind: "rolled back" });
  };
  return { to: previous, change: changeInPlace(machine, { steps, gate }, record) };
}

/** `--keep` can stop a file from coming back whose backup is the only copy of the operator's edit. */
function rescueUnrestored(
  workspace: Workspace,
  { installed }: NonNullable<State["previous"]>,
  wanted: Step[],
  taken: readonly Step<unknown>[],
  { home, view, matches }: PlanContext,
): void {
  const restored = new Set(taken.flatMap((step) => step.action === "copy" ? step.from : []));
  const recorded = recordedAmong(home, () => readEntries(workspace, installed));
  using aside = new SetAside(workspace);
  for (const step of wanted) {
    if (
      step.action !== "copy" || restored.has(step.from) || view.stat(step.from)?.kind !== "file"
    ) continue;
    const entry = recorded(step.path);
    if (entry?.kind !== "file" || !matches(step.from, expecting(entry))) {
      aside.keep(step.path, step.from);
    }
  }
}
