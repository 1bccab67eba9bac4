import { fromStoredName, isWithin, toStoredName } from "../../base/paths.ts";
import type { Overlay, Slot } from "../overlay.ts";
import type { FileStep, InstallStep } from "../step.ts";
import { pointsTo, type TreeEntry } from "../tree.ts";
import type { Policy } from "./policy.ts";

/** How something in the overlay came to be there. The numbers are steps' `order`. */
interface Placement {
  step: FileStep<unknown>;
  /** Since when there has been something of this kind at this name. */
  existsSince?: number;
  /** Nothing had this name before. */
  isFirst?: boolean;
  /** The mode that a release last gave the file, and since when it has had it. */
  mode?: number;
  modeSince?: number;
  /** Earlier than that, if the mode left the execute bits as they were. */
  executeSince?: number;
}

/** Of a name that had nothing, or something of another kind. */
function freshPlacement(step: FileStep<unknown>, isFirst: boolean, mode?: number): Placement {
  const { order } = step;
  return { step, existsSince: order, isFirst, mode, modeSince: order, executeSince: order };
}

/** Knows what releases put where: by the record, in an earlier batch, or earlier in this walk. */
export class Provenance {
  /** Most are of a file whose name nothing had before, and then its step says it all. */
  readonly #placements: Map<Slot, Placement | InstallStep<unknown>> = new Map();
  readonly #aliases: Map<Slot, string> = new Map();
  readonly #realHome: string;

  constructor(
    overlay: Overlay,
    private readonly home: string,
    private readonly policy: Pick<Policy, "recorded">,
    private readonly committed: ReadonlySet<string>,
  ) {
    this.#realHome = overlay.following(home).path;
  }

  /** Relative to the application folder, and free of links. */
  realName(slot: Slot): string {
    return toStoredName(this.#realHome, slot.path);
  }

  /** Whether `path` reaches the slot through no link, but those that lead to the application folder. */
  isDirect(slot: Slot, path: string): boolean {
    return slot.path === path ||
      isWithin(this.home, path) && this.realName(slot) === toStoredName(this.home, path);
  }

  /** The record knows a file by the path that the release wrote, even if a link is on the way. */
  noteAlias(slot: Slot, path: string): void {
    this.#aliases.set(slot, path);
  }

  pathOf(slot: Slot): string {
    return this.#aliases.get(slot) ?? fromStoredName(this.home, this.realName(slot));
  }

  /** Must come before the step is applied. */
  notePlacing(step: FileStep<unknown>, slot: Slot): void {
    const { order } = step;
    const fresh = (slot: Slot, mode?: number): Placement =>
      freshPlacement(step, slot.isUnused, mode);
    for (let above = slot.parent; above && !above.isFolder; above = above.parent) {
      this.#placements.set(above, fresh(above));
    }
    if (step.action === "mkdir" && slot.entry && slot.entry.kind !== "file") return;
    if (step.action === "install" && slot.isUnused) return void this.#placements.set(slot, step);
    const mode = step.action === "install" ? step.mode : undefined;
    const rewrites = slot.entry?.kind === "file" &&
      (step.action === "install" || step.action === "reserve");
    if (!rewrites) return void this.#placements.set(slot, fresh(slot, mode));
    const [before, given] = [this.placement(slot), this.modeGivenTo(slot)];
    const isNewMode = mode !== undefined && mode !== given;
    const setsExecute = isNewMode && !("keepsExecute" in step && step.keepsExecute);
    this.#placements.set(slot, {
      ...before,
      step,
      mode: mode ?? given,
      modeSince: isNewMode ? order : before?.modeSince,
      executeSince: setsExecute ? order : before?.executeSince,
    });
  }

  placement(slot: Slot): Placement | undefined {
    const noted = this.#placements.get(slot);
    return noted && "action" in noted ? freshPlacement(noted, true, noted.mode) : noted;
  }

  placedPaths(): string[] {
    return Array.from(this.#placements.keys(), ({ path }) => path);
  }

  recorded(slot: Slot): TreeEntry | undefined {
    return this.policy.recorded(this.pathOf(slot));
  }

  modeGivenTo(slot: Slot): number | undefined {
    const placement = this.#placements.get(slot);
    if (placement) return placement.mode;
    const recorded = this.recorded(slot);
    return recorded?.kind !== "link" && recorded?.kind === slot.entry?.kind
      ? recorded?.mode
      : undefined;
  }

  isCommitted(slot: Slot): boolean {
    return this.committed.has(slot.path);
  }

  /** A release put this here, though a file may have been edited since. */
  isReleases(slot: Slot): boolean {
    if (this.#placements.has(slot) || this.isCommitted(slot)) return true;
    const recorded = this.recorded(slot);
    return recorded?.kind === "link"
      ? pointsTo(slot.entry?.target, recorded.target)
      : recorded !== undefined && recorded.kind === slot.entry?.kind;
  }
}
