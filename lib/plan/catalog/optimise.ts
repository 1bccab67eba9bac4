import { ancestorsOf, isWithin } from "../../base/paths.ts";
import type { PlanContext } from "../context.ts";
import { type Admitted, parentsOnly } from "../gate/admitted.ts";
import type { Download } from "../payload.ts";
import type { InstallStep, Step } from "../step.ts";

/** Drops every download whose result nothing would ever see, or which is already in place. */
export function optimise(admitted: Admitted<Download>[], context: PlanContext): Step[] {
  const laterWrites = new LaterWrites();
  const steps: Step[] = [];
  const hasArchive = admitted.some(({ step }) =>
    step.action === "install" && step.unpackTo !== undefined
  );
  for (const item of admitted.toReversed()) {
    const { step, writes } = item;
    if (step.action === "install" && writes !== undefined && laterWrites.supersede(step, writes)) {
      const { release, line, order, within, path, createParents } = step;
      if (!hasArchive) steps.push(...parentsOnly(item));
      else steps.push({ action: "reserve", release, line, order, within, path, createParents });
    } else {
      laterWrites.note(item);
      steps.push(...step.action === "install" ? unlessInPlace(step, item, context) : [step]);
    }
  }
  return steps.reverse();
}

function unlessInPlace(step: InstallStep, item: Admitted<Download>, context: PlanContext): Step[] {
  const { content: { installed }, mode, path, release, line, within } = step;
  const file = item.writes ?? path;
  if (!item.untouched || !installed?.digests.length || !context.matches(file, installed)) {
    return [step];
  }
  const modeDiffers = mode !== undefined && !step.keepsMode && context.platform.os !== "windows" &&
    context.view.stat(file)?.mode !== mode;
  return modeDiffers
    ? [{ action: "chmod", release, line, within, path, value: mode.toString(8), implied: true }]
    : [];
}

/** What later steps will do to each path, unless something reads it first. */
class LaterWrites {
  /** "rewritten" replaces the bytes but inherits the mode. */
  readonly #files: Map<string, "rewritten" | "replaced"> = new Map();
  readonly #removedFolders: Set<string> = new Set();
  /** The ancestors of those paths. A step on any other path needs no search below it. */
  readonly #parents: Set<string> = new Set();

  supersede(step: InstallStep, path: string): boolean {
    if (step.unpackTo !== undefined || step.nameInFolder !== undefined) return false;
    const later = this.#files.get(path);
    return later === "replaced" || later === "rewritten" && step.mode === undefined ||
      this.#removedFolders.size > 0 &&
        ancestorsOf(path).some((folder) => this.#removedFolders.has(folder));
  }

  note({ step, writes, reads, isFirst }: Admitted<Download>): void {
    if (step.action === "kill" || step.action === "wait") return;
    for (const folder of writes === undefined ? [] : ancestorsOf(writes)) {
      if (this.#parents.has(folder)) break;
      this.#parents.add(folder);
    }
    const isUnpredictable = step.action === "exec" || writes === undefined ||
      "nameInFolder" in step && step.nameInFolder !== undefined ||
      step.action === "install" && step.ifExists;
    if (isUnpredictable) {
      this.#files.clear();
      this.#removedFolders.clear();
    } else if (step.action === "install") {
      // A path's first step has no earlier one to supersede, and most paths have only one.
      if (isFirst || step.unpackTo !== undefined || this.#files.get(writes) === "replaced") return;
      this.#files.set(writes, step.mode === undefined ? "rewritten" : "replaced");
    } else if (step.action === "remove" && step.only !== "empty folder") {
      if (step.only !== "folder") this.#files.set(writes, "replaced");
      if (step.only !== "file") this.#removedFolders.add(writes);
    } else if (step.action !== "mkdir") {
      this.#noteRead(writes);
      if (reads !== undefined) this.#noteRead(reads);
    }
  }

  /** A step reads `path` and whatever is below it, so earlier writes there must happen. */
  #noteRead(path: string): void {
    this.#files.delete(path);
    for (const folder of [path, ...ancestorsOf(path)]) this.#removedFolders.delete(folder);
    if (!this.#parents.has(path)) return;
    for (const paths of [this.#files, this.#removedFolders]) {
      for (const below of paths.keys()) if (isWithin(path, below)) paths.delete(below);
    }
  }
}
