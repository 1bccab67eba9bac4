import { basename, dirname, extname } from "@std/path";
import { hasCode } from "../../base/errors.ts";
import { childOf, isWithin, toStoredName } from "../../base/paths.ts";
import { applyStep, requireContainedLink, targetOf, wouldRemove } from "../apply.ts";
import type { PlanContext } from "../context.ts";
import { Guards } from "./guards.ts";
import { Overlay, type Slot } from "../overlay.ts";
import { refuse } from "../problem.ts";
import {
  type CopyStep,
  type FileStep,
  type InstallStep,
  isProcessStep,
  type ProcessStep,
  type RemoveStep,
  type Step,
} from "../step.ts";

/** A step with what looking ahead revealed about it. */
export interface Settled<Content> {
  step: Step<Content>;
  /** What it changes and what it reads, free of links. */
  writes?: string;
  reads?: string;
  createsFolder?: boolean;
  /** No earlier step has changed the file that is on the disk at its path. */
  untouched?: boolean;
}

/**
 * Walks the steps through an overlay of the disk. It decides what depends on the disk
 * (destinations, `ifexists`, `--keep`), applies the guards, and finds what would fail, all before
 * anything changes.
 */
export function settle<Content>(
  steps: Step<Content>[],
  context: PlanContext,
  /** Wraps the judging of each step, for a caller that wants to go on after a refusal. */
  attempt: (judge: () => void) => void = (judge) => judge(),
): Settled<Content>[] {
  return new Settlement<Content>(context).run(steps, attempt);
}

class Settlement<Content> {
  readonly #overlay: Overlay;
  readonly #guards: Guards;
  readonly #settled: Settled<Content>[] = [];
  /** Programs and unopened archives change the disk in ways that cannot be foreseen. */
  #programRan = false;
  readonly #unpacked: Set<string> = new Set();

  constructor(private readonly context: PlanContext) {
    this.#overlay = new Overlay(context.view);
    this.#guards = new Guards(this.#overlay, context);
    for (const path of [context.home, context.workFolder]) {
      this.#apply({ action: "mkdir", release: "", path });
    }
  }

  run(steps: Step<Content>[], attempt: (judge: () => void) => void): Settled<Content>[] {
    const { confine, home } = this.context;
    for (const step of steps) {
      if (isProcessStep(step)) attempt(() => this.#process(step));
      else attempt(() => this.#file(confine ? this.#confined(step, home) : step));
    }
    for (const { step } of this.#settled) {
      if (step.action === "link") requireContainedLink(this.#overlay, step);
    }
    return this.#settled;
  }

  #confined(step: FileStep<Content>, home: string): FileStep<Content> {
    if (!isWithin(home, step.path)) {
      const cause = `${step.path} is outside the application folder`;
      refuse(step.line, cause, "--confine forbids that.", "unsafe");
    }
    const inner = step.within !== undefined &&
      this.#overlay.following(step.within).isWithin(this.#overlay.following(home));
    return {
      ...step,
      within: inner ? step.within : home,
      ...step.action === "link" && { contained: true },
    };
  }

  #process(step: ProcessStep): void {
    if (this.context.confine && step.action !== "wait") {
      const cause = step.action === "exec" ? `run ${step.program}` : `kill ${step.pattern}`;
      refuse(step.line, `the release would ${cause}`, "--confine forbids that.", "unsafe");
    }
    this.#settled.push({ step });
    if (step.action === "exec" && step.wait) this.#programRan = true;
  }

  #file(step: FileStep<Content>): void {
    if (step.action === "install" || step.action === "copy" || step.action === "rename") {
      step = this.#withDestination(step);
    }
    const slot = targetOf(this.#overlay, step);
    this.#guards.requireWritable(slot, step.path, step.line);
    if (step.action === "remove") return this.#remove(step, slot);
    if (step.action === "chmod" || step.action === "chown") {
      // Attributes are set last, by when a newer release may have removed the file.
      if (!slot.entry && slot.cleared && !this.#isUnpacked(step.path)) return;
      return this.#record(step, slot);
    }
    if (
      step.action === "install" && step.ifExists && (slot.entry || !this.#isUncertain(step.path))
    ) {
      if (!slot.entry) return;
      step = { ...step, ifExists: false };
    }
    if (step.action === "install" && step.unpackTo !== undefined) {
      this.#unpacked.add(step.unpackTo);
      this.#settled.push({ step, writes: slot.path, untouched: slot.keepsBytes });
      return;
    }
    if (this.#isKept(slot)) return;
    if (step.action === "rename") step = this.#withSource(step);
    this.#clearWay(step, slot);
    this.#record(step, slot);
  }

  #withDestination<Placing extends InstallStep<Content> | CopyStep>(step: Placing): Placing {
    const { nameInFolder: name, path } = step;
    if (name === undefined) return step;
    const slot = this.#overlay.following(path);
    if (slot.isFolder) return { ...step, path: childOf(path, name), nameInFolder: undefined };
    if (this.#isUncertain(path)) return step;
    if (!slot.entry && extname(name) !== "" && extname(path) === "") {
      this.#warn(
        step,
        `${
          basename(path)
        } is not a folder, so ${name} becomes a file of that name, without its extension`,
        "If a folder was meant, create it first and end the destination with a backslash.",
      );
    }
    return { ...step, nameInFolder: undefined };
  }

  #withSource(step: CopyStep): CopyStep {
    const source = this.#overlay.at(step.from);
    this.#guards.requireWritable(source, step.from, step.line);
    this.#guards.requireRemovable(source, step.from, step.line);
    return this.#holdsKept(source) ? { ...step, action: "copy" } : step;
  }

  #remove(step: RemoveStep, slot: Slot): void {
    this.#guards.requireRemovable(slot, step.path, step.line);
    if (step.only === "empty folder") {
      if (wouldRemove(slot, step) && !this.#isKept(slot)) this.#record(step, slot);
    } else if (slot.entry && !wouldRemove(slot, step)) {
      const cause = `${step.path} is a ${slot.entry.kind}, not a ${step.only}, so it stays`;
      this.#warn(step, cause, `Remove it as a ${slot.entry.kind}.`);
    } else if (!this.#holdsKept(slot)) this.#record(step, slot);
    else if (slot.isFolder && !this.#isKept(slot)) {
      for (const child of slot.list()) {
        this.#remove({ ...step, path: childOf(step.path, child.spelling), only: undefined }, child);
      }
    }
  }

  /** Where a file becomes a folder or the reverse, what an earlier release put there may go. */
  #clearWay(step: FileStep<Content>, slot: Slot): void {
    let obstacle = slot.isFolder && step.action !== "mkdir" ? slot : undefined;
    for (let above = slot.parent; above && !above.isFolder; above = above.parent) {
      if (above.entry) obstacle = above;
    }
    if (!obstacle) return;
    this.#guards.requireRemovable(obstacle, obstacle.path, step.line);
    if (![...obstacle.walk()].every((part) => part.isFolder || this.context.owns(part.path))) {
      return;
    }
    const { release, line, within } = step;
    this.#remove({ action: "remove", release, line, within, path: obstacle.path }, obstacle);
  }

  #record(step: FileStep<Content>, slot: Slot): void {
    this.#settled.push({
      step,
      writes: slot.path,
      reads: "from" in step ? this.#overlay.following(step.from).path : undefined,
      createsFolder: step.action === "install" && !slot.parent?.isFolder,
      untouched: slot.keepsBytes && slot.entry === slot.original,
    });
    try {
      this.#apply(step);
    } catch (error) {
      const excused = this.context.hypothetical || this.#isUncertain(step.path) ||
        "from" in step && this.#isUncertain(step.from);
      if (!excused || !hasCode(error, "conflict")) throw error;
    }
  }

  #apply(step: FileStep<Content>): void {
    applyStep(this.#overlay, step, () => "");
  }

  #isUnpacked(path: string): boolean {
    if (this.#unpacked.size === 0) return false;
    return this.#unpacked.has(path) || dirname(path) !== path && this.#isUnpacked(dirname(path));
  }

  #isUncertain(path: string): boolean {
    return this.#programRan || this.#isUnpacked(path);
  }

  #isKept(slot: Slot): boolean {
    const { keeps, home } = this.context;
    if (!keeps || !slot.original) return false;
    return keeps(toStoredName(this.#overlay.following(home).path, slot.path));
  }

  #holdsKept(slot: Slot): boolean {
    return this.context.keeps !== undefined && slot.walk().some((part) => this.#isKept(part));
  }

  #warn({ line }: Step<Content>, cause: string, fix: string): void {
    this.context.warn({ severity: "warning", line: line ?? 0, cause, fix });
  }
}
