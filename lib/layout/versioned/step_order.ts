import { isWithin } from "../../base/paths.ts";
import { isProcessStep, type Step } from "../../plan/step.ts";
import type { StagedFile } from "../../stage/staging_area.ts";

/** A release's steps, by when a new version takes them. */
export interface StepOrder {
  /** They make the version's files, and the precheck follows them. */
  building: Step<StagedFile>[];
  /** They run a program or read the application's files, so they must wait for the stop. */
  buildsAfterStop: boolean;
  /** A manifest's own way to stop the application. */
  stopping: Step<StagedFile>[];
  /** Migrations, and whatever else follows the last file. */
  finishing: Step<StagedFile>[];
}

export function orderSteps(steps: readonly Step<StagedFile>[], workFolder: string): StepOrder {
  const isRecord = (step: Step<StagedFile>): boolean =>
    step.action === "install" && step.content.payload?.text !== undefined;
  const end = steps.findLastIndex((step) => !isProcessStep(step) && !isRecord(step)) + 1;
  // Until a program has run, a kill or a wait concerns the old version alone.
  const firstProgram = steps.findIndex(({ action }) => action === "exec");
  const stops = (step: Step<StagedFile>, index: number): boolean =>
    isProcessStep(step) && (firstProgram < 0 || index < firstProgram);
  const building = steps.filter((step, index) => index < end && !stops(step, index));
  return {
    building,
    buildsAfterStop: building.some(isProcessStep) || readsInherited(building, workFolder),
    stopping: steps.filter(stops),
    finishing: steps.filter((step, index) => index >= end && !stops(step, index)),
  };
}

function readsInherited(steps: readonly Step<StagedFile>[], workFolder: string): boolean {
  const downloaded = new Set<string>();
  return steps.some((step) => {
    if (step.action === "install") downloaded.add(step.path);
    return "from" in step && !downloaded.has(step.from) && !isWithin(workFolder, step.from);
  });
}
