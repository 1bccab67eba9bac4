import { isFile } from "../fs/files.ts";
import { stepsOf } from "../plan/gate/admitted.ts";
import type { Gate } from "../plan/gate/gate.ts";
import { type ExecStep, type FileStep, inFolder, isProcessStep, type Step } from "../plan/step.ts";
import { type ProgramOptions, runProcessStep } from "../service/process_steps.ts";
import type { StagedTree } from "../stage/staged_tree.ts";
import type { StagedFile } from "../stage/staging_area.ts";
import type { Transaction } from "./phase.ts";
import { swapFiles } from "./phases/batch.ts";

/** Where steps are carried out. */
export interface Destination {
  gate: Gate;
  /** The folder that the steps name, and the one that it stands for while they run. */
  root: string;
  folder: string;
  programs: ProgramOptions;
}

/** A batch for the steps between each two programs. Returns the steps as they were taken. */
export async function runSteps(
  transaction: Transaction,
  { steps, tree }: { steps: readonly Step<StagedFile>[]; tree: StagedTree },
  { gate, root, folder, programs }: Destination,
): Promise<Step<StagedFile>[]> {
  const { workspace, signal } = transaction;
  const taken: Step<StagedFile>[][] = [];
  const pending: FileStep<StagedFile>[] = [];
  const swapPending = (): Step<StagedFile>[] =>
    stepsOf(swapFiles(transaction, pending.splice(0), gate, tree)?.admitted);
  for (const step of steps) {
    if (!isProcessStep(step)) {
      pending.push(step);
      continue;
    }
    const located = step.action === "exec" ? inFolder(step, root, folder) : step;
    if (step.action === "exec" && located.action === "exec") {
      pending.push(...makingExecutable(step, located.program, pending));
    }
    taken.push(swapPending(), [step]);
    await runProcessStep(workspace, located, { ...programs, folder }, signal);
  }
  return [...taken, swapPending()].flat();
}

/** An update script cannot give a mode, so a program that it runs is made executable first. */
function makingExecutable(
  { makeExecutable, release, line, program: path }: ExecStep,
  file: string,
  before: FileStep<StagedFile>[],
): FileStep<StagedFile>[] {
  if (!makeExecutable) return [];
  const isRunnable = isFile(file) && ((Deno.statSync(file).mode ?? 0) & 0o111) !== 0;
  if (isRunnable && !before.some((earlier) => earlier.path === path)) return [];
  return [{ action: "chmod", release, line, path, value: "+x", ifExists: true }];
}
