import { childOf } from "../../base/paths.ts";
import type { PlanContext } from "../context.ts";
import type { Slot } from "../overlay.ts";
import type { AttributeStep, InstallStep } from "../step.ts";
import type { Provenance } from "./provenance.ts";
import type { Terms } from "./terms.ts";

/** A mode changes only where a release changes it, and the newest release has the last word. */
export class Modes {
  constructor(
    private readonly provenance: Provenance,
    private readonly terms: Pick<Terms, "operatorsFiles">,
    private readonly context: Pick<PlanContext, "tell" | "platform">,
  ) {}

  ofInstalled<Content>(step: InstallStep<Content>, slot: Slot): InstallStep<Content> {
    if (step.mode === undefined || step.keepsMode !== undefined || slot.entry?.kind !== "file") {
      return step;
    }
    const keepsMode = this.provenance.modeGivenTo(slot) === step.mode;
    if (!keepsMode) this.#warnIfOperatorsGoes(slot, step.path, step.mode);
    return { ...step, keepsMode };
  }

  /**
   * A chmod or chown as it stands once later releases' files are in place, or undefined if they
   * have made it void. What is returned has no `order`, so that no later look decides again. `slot` is
   * where `named` leads, if that is a link.
   */
  ofCommanded(
    { order, ...step }: AttributeStep,
    named: Slot,
    slot: Slot,
  ): AttributeStep | undefined {
    if (step.implied && step.action === "chmod") {
      this.#warnIfOperatorsGoes(slot, step.path, parseInt(step.value, 8));
    }
    if (order === undefined) return step;
    const isLater = (since: number | undefined): boolean => since !== undefined && since > order;
    const { existsSince, isFirst, modeSince } = this.provenance.placement(named) ?? {};
    // Publishers drop a file from an old release once a newer one has it, and leave its chmod.
    if (isLater(existsSince) && isFirst && named === slot) return step;
    if (isLater(step.action === "chmod" ? modeSince : existsSince)) return undefined;
    if (step.action === "chown" || !step.recursive) return step;
    const laterBelow = (folder: Slot, path: string): string[] =>
      (folder.isFolder ? folder.list() : []).flatMap((child) =>
        isLater(this.provenance.placement(child)?.modeSince)
          ? childOf(path, child.spelling)
          : laterBelow(child, childOf(path, child.spelling))
      );
    return { ...step, except: laterBelow(slot, step.path) };
  }

  /** Only a whole tree tells the operator's mode from one that a manifest's chmod left. */
  #warnIfOperatorsGoes(slot: Slot, path: string, desired: number): void {
    if (this.terms.operatorsFiles === "backed up" || this.context.platform.os === "windows") return;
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
