import { dirname, resolve } from "@std/path";
import { hasCode } from "../../base/errors.ts";
import { childOf, isWithin } from "../../base/paths.ts";
import { applyStep, type FileBytes, sourceOf, targetOf, wouldRemove } from "../apply.ts";
import type { PlanContext } from "../context.ts";
import { Overlay, type Slot } from "../overlay.ts";
import {
  type AttributeStep,
  type CopyStep,
  type FileStep,
  type InstallStep,
  isProcessStep,
  type ProcessStep,
  type RemoveStep,
  skipWarning,
  type Step,
} from "../step.ts";
import { type Admitted, parentsOnly } from "./admitted.ts";
import { confined, requireNoProgram } from "./confine.ts";
import { asReleased, forEditedFile } from "./defaults.ts";
import { withDestination } from "./destination.ts";
import { Guards } from "./guards.ts";
import { Keep } from "./keep.ts";
import { isReleasesLinkOutside, requireContainedLink, requireTrustedLinks } from "./links.ts";
import { Modes } from "./modes.ts";
import { Obstacles } from "./obstacles.ts";
import { PendingEffects } from "./pending_effects.ts";
import type { Policy } from "./policy.ts";
import { Provenance } from "./provenance.ts";
import { requireMayGive } from "./rights.ts";
import { isShared, isVoidByShare } from "./shared.ts";

/**
 * Takes steps through an overlay of the disk. It decides what depends on the disk at that step,
 * drops what the operator's settings forbid, and finds what would fail.
 */
export class Walk<Content> {
  readonly overlay: Overlay;
  readonly provenance: Provenance;
  /** Where archives that are still unopened will write. */
  readonly unpackFolders: Slot[] = [];
  readonly #admitted: Admitted<Content>[] = [];
  readonly #pendingEffects = new PendingEffects();
  /** For each archive that `ifexists` governs, whether it is unpacked. */
  readonly #verdicts: Map<symbol | undefined, boolean> = new Map();
  readonly #guards: Guards;
  readonly #keep: Keep;
  readonly #modes: Modes;
  readonly #obstacles: Obstacles;

  constructor(
    private readonly context: PlanContext,
    private readonly policy: Policy,
    committed: ReadonlySet<string>,
    private readonly fileOf: (content: Content) => FileBytes,
  ) {
    this.overlay = new Overlay(context.view);
    this.provenance = new Provenance(this.overlay, context.home, policy, committed);
    this.#guards = new Guards(this.overlay, context);
    this.#keep = new Keep(this.provenance, policy, context);
    this.#modes = new Modes(this.provenance, policy, context);
    this.#obstacles = new Obstacles(this.overlay, this.provenance, policy);
    if (context.uid === 0) requireTrustedLinks(this.overlay, context.home);
    for (const path of [context.home, context.workFolder]) {
      applyStep(this.overlay, { action: "mkdir", release: "", path }, fileOf);
    }
  }

  take(step: Step<Content>): void {
    if (isProcessStep(step)) return this.#process(step);
    if (isVoidByShare(step, this.context)) return;
    if (step.onlyIf !== undefined) return this.#takeIfExists(step, step.onlyIf);
    if (this.context.confine) step = confined(step, this.overlay, this.context.home);
    if (step.action === "install" || step.action === "copy" || step.action === "rename") {
      step = withDestination(step, this.overlay, this.#pendingEffects, this.context);
    }
    if (step.action === "remove") this.#remove(step);
    else if (step.action === "chmod" || step.action === "chown") this.#setAttributes(step);
    else if (step.action === "install") this.#install(asReleased(step));
    else this.#place(step);
  }

  finish(): Admitted<Content>[] {
    for (const { step } of this.#admitted) {
      if (step.action !== "link" || this.context.allowsOutsideLinks) continue;
      if (!isShared(resolve(dirname(step.path), step.target), this.context)) {
        requireContainedLink(this.overlay, step);
      }
    }
    if (!this.#admitted.some(({ step }) => step.action === "reserve")) return this.#admitted;
    return this.#admitted.flatMap((item): Admitted<Content> | Admitted<Content>[] =>
      item.step.action === "reserve" ? parentsOnly(item).map((step) => ({ step })) : item
    );
  }

  #takeIfExists(step: FileStep<Content>, path: string): void {
    const exists = this.#verdicts.get(step.archive) ?? this.overlay.at(path).entry !== undefined;
    this.#verdicts.set(step.archive, exists);
    if (exists) this.take({ ...step, onlyIf: undefined });
    // A program may yet make it, and a later look will know.
    else if (!this.#pendingEffects.isClear(path)) this.#admitted.push({ step });
  }

  #process(step: ProcessStep): void {
    if (step.action === "exec") {
      const excuse = step.excuses?.find(({ path }) => path === step.program);
      if (excuse && this.#isSurelyAbsent(step.program)) {
        return this.context.tell(skipWarning(step, excuse));
      }
    }
    if (this.context.confine) requireNoProgram(step);
    this.#admitted.push({ step });
    if (step.action === "exec" && step.wait) this.#pendingEffects.noteProgram();
  }

  #isSurelyAbsent(path: string): boolean {
    return !this.overlay.following(path).entry && this.#pendingEffects.isClear(path);
  }

  #install(step: InstallStep<Content>): void {
    if (step.ifExists) {
      const exists = this.overlay.at(step.path).entry !== undefined;
      if (!exists && this.#pendingEffects.isClear(step.path)) return;
      if (exists) step = { ...step, ifExists: false };
    }
    if (step.unpackTo === undefined) return this.#place(step);
    const { release, line, order, unpackTo: path } = step;
    const folder = { action: "mkdir", release, line, order, path } as const;
    if (!step.ifExists) this.#clearWayTo(step);
    const slot = this.#target(step);
    const untouched = slot.keepsBytes && !this.#pendingEffects.isBehindArchive(step.path);
    this.#admitted.push({ step, writes: slot.path, untouched });
    this.#pendingEffects.noteArchive(path);
    if (!step.ifExists) this.#apply(folder);
    this.unpackFolders.push(this.overlay.following(path));
  }

  #place(step: FileStep<Content>): void {
    if (!("ifExists" in step && step.ifExists)) this.#clearWayTo(step);
    const slot = this.#target(step);
    if (!this.#keep.isKept(slot, step.path)) return this.#put(step, slot);
    if (!this.#keep.isEdited(slot, step.path)) return;
    if (step.action === "install") {
      const taken = forEditedFile(step, this.provenance.recorded(slot), this.context);
      if (taken) this.#put(taken, this.#target(taken));
    } else if ("from" in step && !step.restores) this.#put(step, slot);
  }

  #put(step: FileStep<Content>, slot: Slot): void {
    this.#obstacles.requireOwnName(slot, step);
    if (step.action === "rename") step = this.#withMovableSource(step);
    if (step.action === "install") step = this.#modes.ofInstalled(step, slot);
    this.#clear(this.#obstacles.at(step, slot), step);
    this.provenance.notePlacing(step, slot);
    this.#admit(step, slot);
  }

  #remove(step: RemoveStep): void {
    if (this.#isBehindReleasesLink(step)) return;
    const slot = this.#target(step);
    this.#guards.requireRemovable(slot, step.path, step.line);
    if (step.only === "empty folder") {
      if (wouldRemove(slot, step) && !this.#keep.isKept(slot, step.path)) this.#admit(step, slot);
    } else if (slot.entry && !wouldRemove(slot, step)) {
      const cause = `${step.path} is a ${slot.entry.kind}, not a ${step.only}, so it stays`;
      const fix = `Remove it as a ${slot.entry.kind}.`;
      this.context.warn({ severity: "warning", line: step.line ?? 0, cause, fix });
    } else if (!this.#keep.holdsKept(slot, step.path)) this.#admit(step, slot);
    else if (slot.isFolder && !this.#keep.isKept(slot, step.path)) {
      for (const { spelling } of slot.list()) {
        this.#remove({ ...step, path: childOf(step.path, spelling), only: undefined });
      }
    }
  }

  #setAttributes(step: AttributeStep): void {
    if (this.#isBehindReleasesLink(step) || this.#namesLinkOutside(step)) return;
    const slot = this.#target(step);
    if (step.only !== undefined && step.only !== slot.entry?.kind) return;
    if (step.implied && this.#keep.isKept(slot, step.path)) return;
    requireMayGive(step, this.policy, this.context);
    // Attributes are set last, by when a newer release may have removed or replaced the file.
    if (!slot.entry && slot.cleared && !this.#pendingEffects.isBehindArchive(step.path)) return;
    if (step.ifExists && !this.#pendingEffects.hasArchive && this.#isSurelyAbsent(step.path)) {
      return;
    }
    const decided = this.#pendingEffects.hasArchive
      ? [step]
      : this.#modes.ofCommanded(step, this.overlay.at(step.path), slot);
    for (const part of decided) {
      this.#admit(part, part.path === step.path ? slot : this.#target(part));
    }
  }

  /** The slot that a step changes, once it is known that the step may. */
  #target(step: FileStep<Content>): Slot {
    const slot = targetOf(this.overlay, step);
    this.#guards.requireWritable(slot, step.path, step.line);
    if (!this.provenance.isDirect(slot, step.path)) {
      this.provenance.noteAlias(slot, step.path);
      const followsLast = step.action === "chmod" || step.action === "chown";
      this.#requireTrusted(followsLast ? step.path : dirname(step.path));
    }
    if (step.action === "copy" && !step.restores) this.#requireTrusted(step.from);
    if (step.action === "rename") this.#requireTrusted(dirname(step.from));
    return slot;
  }

  #requireTrusted(path: string): void {
    if (this.context.uid === 0) requireTrustedLinks(this.overlay, path);
  }

  #withMovableSource(step: CopyStep): CopyStep {
    const source = this.overlay.at(step.from);
    this.#guards.requireWritable(source, step.from, step.line);
    this.#guards.requireRemovable(source, step.from, step.line);
    const onlyRespells = source === this.overlay.at(step.path);
    if (onlyRespells || !this.#keep.holdsMatch(source, step.from)) return step;
    this.#keep.noteRename(source, step);
    return { ...step, action: "copy" };
  }

  /** What was at such a path went with the folder that the link replaced. */
  #isBehindReleasesLink(step: FileStep<Content>): boolean {
    return !this.#pendingEffects.isBehindArchive(step.path) &&
      this.#obstacles.isBehindReleasesLink(step);
  }

  #namesLinkOutside(step: AttributeStep): boolean {
    const { overlay, provenance, context } = this;
    if (this.#pendingEffects.isBehindArchive(step.path)) return false;
    if (!isReleasesLinkOutside(overlay, provenance, step.path, context.home)) return false;
    context.tell(`The ${step.action} of ${step.path} is skipped, since that link leads outside.`);
    return true;
  }

  #clearWayTo(step: FileStep<Content>): void {
    this.#clear(this.#obstacles.above(step), step);
  }

  #clear(obstacle: string | undefined, { release, line, within, path }: FileStep<Content>): void {
    if (obstacle === undefined || this.#pendingEffects.isBehindArchive(path)) return;
    const only = this.overlay.at(obstacle).isFolder ? undefined : "file";
    this.take({
      action: "remove",
      release,
      line,
      path: obstacle,
      only,
      within: within !== undefined && isWithin(within, obstacle) ? within : undefined,
    });
  }

  #admit(step: FileStep<Content>, slot: Slot): void {
    const isBehindArchive = this.#pendingEffects.isBehindArchive(step.path);
    this.#admitted.push({
      step,
      // An archive may yet replace a link on the way.
      writes: isBehindArchive && !this.provenance.isDirect(slot, step.path) ? undefined : slot.path,
      reads: "from" in step ? sourceOf(this.overlay, step).path : undefined,
      createsFolder: !slot.parent?.isFolder,
      untouched: slot.keepsBytes && slot.entry === slot.original && !isBehindArchive,
      isFirst: slot.isUnused && this.#pendingEffects.isClear(step.path),
    });
    this.#apply(step);
  }

  #apply(step: FileStep<Content>): void {
    try {
      applyStep(this.overlay, step, this.fileOf);
    } catch (error) {
      const isCertain = !this.context.hypothetical && this.#pendingEffects.isClear(step.path) &&
        (!("from" in step) || this.#pendingEffects.isClear(step.from));
      if (isCertain || !hasCode(error, "conflict")) throw error;
    }
  }
}
