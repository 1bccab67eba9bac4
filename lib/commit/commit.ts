import { basename, extname, join } from "@std/path";
import { type ProgramOptions, runProcessStep } from "../application/process_steps.ts";
import {
  control,
  findNewUnit,
  isManaged,
  type Service,
  stopIfPresent,
} from "../application/service.ts";
import { JUPIDATOR_RECORD, STATE_FOLDER, toStoredName } from "../base/paths.ts";
import type { Gate } from "../plan/gate/gate.ts";
import { type FileStep, isProcessStep, type ProcessStep, type Step } from "../plan/step.ts";
import type { Effect } from "../record/state.ts";
import { encodeStored } from "../record/stored.ts";
import type { Workspace } from "../record/workspace.ts";
import type { StagedPlan } from "../stage/stage.ts";
import type { StagedFile } from "../stage/staging_area.ts";
import { isFile, statOf } from "../system/files.ts";
import { writeFile } from "../system/writing.ts";
import { type Batch, batchFile } from "./batch.ts";
import { type Journal, writeJournal } from "./journal.ts";
import { prepareBatch } from "./prepare_batch.ts";
import { applyBatch } from "./swap.ts";
import { SwapFolders } from "./swap_folders.ts";

export interface CommitOptions extends ProgramOptions {
  service: Service;
  signal: AbortSignal;
  isFirstInstall?: boolean;
}

/** Carries a staged plan out under the journal. Until the state is written, all of it can be undone. */
export class Commit {
  readonly journal: Journal;
  /** The steps so far, as the gate's last look left them. */
  readonly applied: Step<StagedFile>[] = [];
  /** upstep has stopped the application, and has not tried to start it since. */
  isStopped = false;
  #changedFiles = false;
  #replacedFiles = false;

  constructor(
    private readonly workspace: Workspace,
    transaction: string,
    private readonly gate: Gate,
    private readonly options: CommitOptions,
  ) {
    this.journal = { transaction, batches: 0, areas: [], service: options.service };
  }

  get effect(): Effect {
    const { transaction, batches } = this.journal;
    return {
      transaction,
      batches,
      changedFiles: this.#changedFiles,
      replacedFiles: this.#replacedFiles,
    };
  }

  /** Stops the application, and changes the files. */
  async swap(plan: StagedPlan): Promise<void> {
    const { workspace, options } = this;
    const steps = this.#judgedAhead(plan);
    options.signal.throwIfAborted();
    if (isManaged(options.service)) await this.#stop(steps);
    let pending: FileStep<StagedFile>[] = [];
    for (const step of steps) {
      if (!isProcessStep(step)) pending.push(step);
      else {
        this.#apply([...pending, ...makingExecutable(step, pending)]);
        pending = [];
        await runProcessStep(workspace, step, options, options.signal);
        this.applied.push(step);
      }
    }
    this.#apply(pending);
    if (this.journal.wasAbsent) await findNewUnit(workspace, options.service);
  }

  /** What the archives turned out to hold must pass before anything is stopped or run. */
  #judgedAhead({ steps, openedArchives }: StagedPlan): readonly Step<StagedFile>[] {
    const isOneBatchAtOnce = !isManaged(this.options.service) && !steps.some(isProcessStep);
    if (!openedArchives || isOneBatchAtOnce) return steps;
    return this.gate.admit(steps).admitted.map(({ step }) => step);
  }

  async #stop(steps: readonly Step<StagedFile>[]): Promise<void> {
    const { workspace } = this;
    // The slow flush comes before the stop, to keep the application's pause short.
    workspace.disk.flush([
      ...steps.flatMap((step) => step.action === "install" ? step.content.path : []),
      workspace.path("attempt.json"),
    ]);
    writeJournal(workspace, this.journal);
    const { service, isFirstInstall } = this.options;
    // Many a stop command fails on an application that is down, which this update may mend.
    if (workspace.downtime.current) await control(workspace, service, "stop").catch(() => {});
    else if (!isFirstInstall) await control(workspace, service, "stop");
    else if (!await stopIfPresent(workspace, service, () => newNames(steps))) {
      this.journal.wasAbsent = true;
      writeJournal(workspace, this.journal);
    }
    this.isStopped = true;
  }

  #apply(steps: FileStep<StagedFile>[]): void {
    if (steps.length === 0) return;
    const { workspace, journal } = this;
    this.options.signal.throwIfAborted();
    // The stop, or a program, may have written files since the gate last looked.
    const passage = this.gate.admit(steps, (file) => file);
    const number = journal.batches + 1;
    const folders = new SwapFolders(
      workspace.disk,
      workspace.path("transactions", journal.transaction),
      (near) => this.#announceSwapFolder(near),
    );
    const { batch, written } = prepareBatch(workspace, folders, number, passage);
    const file = batchFile(workspace, journal.transaction, number);
    writeFile(workspace.disk, file, encodeStored(batch));
    workspace.disk.flush([
      ...written,
      file,
      workspace.path("attempt.json"),
      ...folders.toFlush(),
      workspace.folder,
    ]);
    journal.batches = number;
    journal.setsAside ||= passage.toSetAside.size > 0;
    writeJournal(workspace, journal);
    applyBatch(workspace, batch);
    this.gate.noteCommitted(passage);
    for (const { step } of passage.admitted) this.applied.push(step);
    this.#noteEffect(batch);
  }

  #noteEffect({ changes, attributes, respellings }: Batch): void {
    const swaps = changes.filter(({ path }) =>
      path !== JUPIDATOR_RECORD && !path.startsWith(`${STATE_FOLDER}/`)
    );
    this.#changedFiles ||= swaps.length + attributes.length + respellings.length > 0;
    this.#replacedFiles ||= swaps.some(({ backup }) => backup !== undefined);
  }

  #announceSwapFolder(near: string): string {
    const { workspace, journal } = this;
    const folder = join(near, `.upstep-${journal.transaction}-${journal.areas.length}`);
    journal.areas.push(toStoredName(workspace.home, folder));
    writeJournal(workspace, journal);
    return folder;
  }
}

/** What a command could call each file that is not there yet. Windows lets it leave the ending out. */
function newNames(steps: readonly Step<StagedFile>[]): Set<string> {
  return new Set(steps.flatMap((step) => {
    if (isProcessStep(step) || step.action === "remove" || statOf(step.path)) return [];
    const name = basename(step.path);
    return [name, name.slice(0, name.length - extname(name).length)];
  }));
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
