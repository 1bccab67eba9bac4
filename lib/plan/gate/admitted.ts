import { dirname } from "@std/path";
import type { MkdirStep, Step } from "../step.ts";

/** A step that has passed the gate, with what looking ahead revealed about it. */
export interface Admitted<Content> {
  step: Step<Content>;
  /** What it changes and what it reads, free of links. Undefined where that cannot be foreseen. */
  writes?: string;
  reads?: string;
  createsFolder?: boolean;
  /** No earlier step has changed the file that is on the disk at its path. */
  untouched?: boolean;
  /** Nothing has had its name, on the disk or through an earlier step. */
  isFirst?: boolean;
}

export function stepsOf<Content>(admitted: readonly Admitted<Content>[] = []): Step<Content>[] {
  return admitted.map(({ step }) => step);
}

/** What is left of a file that is never written: the folder that would have stayed behind. */
export function parentsOnly<Content>({ step, createsFolder }: Admitted<Content>): MkdirStep[] {
  if (!createsFolder || !("createParents" in step) || !step.createParents) return [];
  const { release, line, within, path } = step;
  return [{ action: "mkdir", release, line, within, path: dirname(path) }];
}
