import { childOf } from "../../base/paths.ts";
import type { PlanContext } from "../context.ts";
import { EXECUTE_BITS } from "../modes.ts";
import type { Slot } from "../overlay.ts";
import type { AttributeStep, InstallStep } from "../step.ts";
import type { Policy } from "./policy.ts";
import type { Provenance } from "./provenance.ts";

/** A mode changes only where a release changes it, and the newest release has the last word. */
export class Modes {
  constructor(
    private readonly provenance: Provenance,
    private readonly policy: Pick<Policy, "operatorsFiles">,
    private readonly context: Pick<PlanContext, "tell" | "platform">,
  ) {}

  ofInstalled<Content>(step: InstallStep<Content>, slot: Slot): InstallStep<Content> {
    if (step.mode === undefined || slot.entry?.kind !== "file") return step;
    if (step.keepsExecute) step = { ...step, executeBits: slot.entry.mode & EXECUTE_BITS };
    if (step.keepsMode !== undefined || step.mode === undefined) return step;
    const keepsMode = this.provenance.modeGivenTo(slot) === step.mode;
    if (!keepsMode) this.#warnIfOperatorsGoes(slot, step.path, step.mode);
    return { ...step, keepsMode };
  }

  /**
   * What is left of a chmod or chown once later releases' files are in place. What is returned has
   * no `order`, so that no later look decides again. `slot` is where `named` leads, if that is a link.
   */
  ofCommanded({ order, ...step }: AttributeStep, named: Slot, slot: Slot): AttributeStep[] {
    if (step.implied && step.action === "chmod") {
      this.#warnIfOperatorsGoes(slot, step.path, parseInt(step.value, 8));
    }
    if (order === undefined) return [step];
    const isLater = (slot: Slot, fact: "existsSince" | "modeSince" | "executeSince"): boolean =>
      (this.provenance.placement(slot)?.[fact] ?? order) > order;
    // Publishers drop a file from an old release once a newer one has it, and leave its chmod.
    const isFirst = this.provenance.placement(named)?.isFirst;
    if (isLater(named, "existsSince") && isFirst && named === slot) return [step];
    if (step.action === "chown") return isLater(named, "existsSince") ? [] : [step];
    const remainsOn = ([slot, path]: [Slot, string]): AttributeStep[] =>
      isLater(slot, "executeSince") ? [] : [{ ...step, path, recursive: false, executeOnly: true }];
    if (isLater(named, "modeSince")) return remainsOn([named, step.path]);
    if (!step.recursive) return [step];
    const laterBelow = (folder: Slot, path: string): [Slot, string][] =>
      (folder.isFolder ? folder.list() : []).flatMap((child): [Slot, string][] =>
        isLater(child, "modeSince")
          ? [[child, childOf(path, child.spelling)]]
          : laterBelow(child, childOf(path, child.spelling))
      );
    const later = laterBelow(slot, step.path);
    return [{ ...step, except: later.map(([, path]) => path) }, ...later.flatMap(remainsOn)];
  }

  /** Only a whole tree tells the operator's mode from one that a manifest's chmod left. */
  #warnIfOperatorsGoes(slot: Slot, path: string, desired: number): void {
    const isWholeTree = ["named", "set aside"].includes(this.policy.operatorsFiles);
    if (!isWholeTree || this.context.platform.os === "windows") return;
    const [actual, given] = [slot.entry?.mode, this.provenance.modeGivenTo(slot)];
    if (actual === undefined || given === undefined || actual === given || actual === desired) {
      return;
    }
    const [from, to] = [actual, desired].map((mode) => mode.toString(8));
    this.context.tell(
      `${path} has mode ${from}, which was set here. The release changes its mode, so it gets ${to}.`,
    );
  }
}
