import { join } from "@std/path";
import { messageOf, UpstepError } from "../base/errors.ts";
import { toStoredName } from "../base/paths.ts";
import { type FileStep, isProcessStep, type ProcessStep } from "../plan/step.ts";
import { isFile } from "../system/files.ts";
import { writeFile } from "../system/writing.ts";
import { Areas } from "./swap_folders.ts";
import { awaitHealth, type Health } from "../application/health.ts";
import { batchFile, type Journal, writeJournal } from "./journal.ts";
import { BatchPreparation } from "./prepare_batch.ts";
import { type ProgramOptions, runProcessStep } from "../application/programs.ts";
import { control, isManaged, type Service } from "../application/service.ts";
import type { StagedPlan } from "../stage/stage.ts";
import type { StagedFile } from "../stage/staging_area.ts";
import { encodeStored } from "../record/stored.ts";
import { applyBatch } from "./swap.ts";
import type { Workspace } from "../record/workspace.ts";

export interface CommitOptions extends ProgramOptions {
  service: Service;
  health?: Health;
  signal: AbortSignal;
}

/** Carries a staged plan out under the journal. Until the state is written, all of it can be undone. */
export class Commit {
  readonly journal: Journal;
  isStopped = false;
  startFailed = false;
  /** Whether anything was there before, so that there is a version to go back to. */
  replacedAnything = false;

  constructor(
    private readonly workspace: Workspace,
    transaction: string,
    private readonly options: CommitOptions,
  ) {
    this.journal = { transaction, batches: 0, areas: [], service: options.service };
  }

  /** Stops the application, and changes the files. */
  async swap({ steps }: StagedPlan): Promise<void> {
    const { workspace, options } = this;
    options.signal.throwIfAborted();
    if (isManaged(options.service)) {
      // The slow flush comes before the stop, to keep the application's pause short.
      workspace.disk.flush(
        steps.flatMap((step) => step.action === "install" ? step.content.path : []),
      );
      writeJournal(workspace, this.journal);
      await control(workspace, options.service, "stop");
      this.isStopped = true;
    }
    let pending: FileStep<StagedFile>[] = [];
    for (const step of steps) {
      if (!isProcessStep(step)) pending.push(step);
      else {
        this.#apply([...pending, ...makingExecutable(step, pending)]);
        pending = [];
        await runProcessStep(workspace, step, options, options.signal);
      }
    }
    this.#apply(pending);
  }

  /** Starts the application, and waits until it is healthy. */
  async confirm(): Promise<void> {
    const { workspace, options: { service, health, signal } } = this;
    this.isStopped = false;
    try {
      await control(workspace, service, "start");
    } catch (error) {
      this.startFailed = true;
      throw new UpstepError("unhealthy", messageOf(error), { cause: error });
    }
    if (health) await awaitHealth(workspace, health, signal);
  }

  #apply(steps: FileStep<StagedFile>[]): void {
    if (steps.length === 0) return;
    const { workspace, journal } = this;
    this.options.signal.throwIfAborted();
    const number = journal.batches + 1;
    const areas = new Areas(
      workspace.disk,
      workspace.path("transactions", journal.transaction),
      (near) => this.#announceArea(near),
    );
    const { batch, written } = new BatchPreparation(workspace, areas, number, steps);
    const file = batchFile(workspace, journal.transaction, number);
    writeFile(workspace.disk, file, encodeStored(batch));
    workspace.disk.flush([...written, file, ...areas.folders(), workspace.folder]);
    journal.batches = number;
    writeJournal(workspace, journal);
    applyBatch(workspace, batch);
    this.replacedAnything ||= batch.changes.some(({ backup }) => backup !== undefined);
  }

  #announceArea(near: string): string {
    const { workspace, journal } = this;
    const folder = join(near, `.upstep-${journal.transaction}-${journal.areas.length}`);
    journal.areas.push(toStoredName(workspace.home, folder));
    writeJournal(workspace, journal);
    return folder;
  }
}

/** An update script cannot give a mode, so a program that it runs is made executable first. */
function makingExecutable(
  step: ProcessStep,
  before: FileStep<StagedFile>[],
): FileStep<StagedFile>[] {
  if (step.action !== "exec" || !step.makeExecutable) return [];
  const { release, line, program: path } = step;
  const isRunnable = isFile(path) && ((Deno.statSync(path).mode ?? 0) & 0o111) !== 0;
  if (isRunnable && !before.some((earlier) => earlier.path === path)) return [];
  return [{ action: "chmod", release, line, path, value: "+x", ifExists: true }];
}
