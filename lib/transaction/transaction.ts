import { basename, extname, join } from "@std/path";
import { JUPIDATOR_RECORD, STATE_FOLDER, toStoredName } from "../base/paths.ts";
import { isFile, statOf } from "../fs/files.ts";
import { writeFile } from "../fs/writing.ts";
import type { Gate } from "../plan/gate/gate.ts";
import { type FileStep, isProcessStep, type ProcessStep, type Step } from "../plan/step.ts";
import type { Effect } from "../record/state.ts";
import { encodeStored } from "../record/stored.ts";
import type { KeptVersion } from "../record/versions.ts";
import type { Workspace } from "../record/workspace.ts";
import { type ProgramOptions, runProcessStep } from "../service/process_steps.ts";
import { Application } from "../service/application.ts";
import { isManaged, type Service } from "../service/service.ts";
import type { StagedPlan } from "../stage/stage.ts";
import type { StagedTree } from "../stage/staged_tree.ts";
import type { StagedFile } from "../stage/staging_area.ts";
import { type Journal, writeJournal } from "./journal.ts";
import { applyBatch } from "./swap/apply_batch.ts";
import { type Batch, batchFile } from "./swap/batch.ts";
import { prepareBatch, type Prepared } from "./swap/prepare_batch.ts";
import { SwapFolders } from "./swap/swap_folders.ts";

export interface CommitOptions extends ProgramOptions {
  service: Service;
  signal: AbortSignal;
  isFirstInstall?: boolean;
}

/** Carries a staged plan out under the journal. Until the state is written, all of it can be undone. */
export class Commit {
  readonly journal: Journal;
  /** upstep has stopped the application, and has not tried to start it since. */
  isStopped = false;
  /** Of the plan, once that is staged. */
  stagedTree?: StagedTree;
  #changedFiles = false;
  #replacedFiles = false;

  constructor(
    private readonly workspace: Workspace,
    transaction: string,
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

  /** Stops the application, and changes its files where they are. Returns the steps as they were taken. */
  async swapInPlace(plan: StagedPlan, gate: Gate): Promise<Step<StagedFile>[]> {
    const isOneBatchAtOnce = !isManaged(this.options.service) && !plan.steps.some(isProcessStep);
    // What the archives turned out to hold must pass before anything is stopped or run.
    const steps = plan.openedArchives && !isOneBatchAtOnce
      ? gate.admit(plan.steps).admitted.map(({ step }) => step)
      : plan.steps;
    await this.stop(steps);
    return await this.perform(steps, gate, this.workspace.home);
  }

  /** A batch for the steps between each two programs. `folder` is the one that those are told of. */
  async perform(
    steps: readonly Step<StagedFile>[],
    gate: Gate,
    folder: string,
  ): Promise<Step<StagedFile>[]> {
    const { workspace, options } = this;
    const taken: Step<StagedFile>[][] = [];
    let pending: FileStep<StagedFile>[] = [];
    for (const step of steps) {
      if (!isProcessStep(step)) pending.push(step);
      else {
        taken.push(this.apply([...pending, ...makingExecutable(step, pending)], gate), [step]);
        pending = [];
        await runProcessStep(workspace, step, { ...options, folder }, options.signal);
      }
    }
    return [...taken, this.apply(pending, gate)].flat();
  }

  /** `steps` are those that are still to come. */
  async stop(steps: readonly Step<StagedFile>[]): Promise<void> {
    const { workspace, options } = this;
    options.signal.throwIfAborted();
    this.journal.isAside = undefined;
    if (!isManaged(options.service)) return;
    // The slow flush comes before the stop, to keep the application's pause short.
    workspace.disk.flush([
      ...steps.flatMap((step) => step.action === "install" ? step.content.path : []),
      workspace.path("attempt.json"),
    ]);
    writeJournal(workspace, this.journal);
    const { service, isFirstInstall } = options;
    // Many a stop command fails on an application that is down, which this update may mend.
    if (workspace.downtime.current) {
      await new Application(workspace, service).control("stop").catch(() => {});
    } else if (!isFirstInstall) await new Application(workspace, service).control("stop");
    else if (!await new Application(workspace, service).stopIfInstalled(() => newNames(steps))) {
      this.journal.wasAbsent = true;
      writeJournal(workspace, this.journal);
    }
    this.isStopped = true;
  }

  /** One batch. Returns its steps as the gate's last look left them. */
  apply(steps: readonly FileStep<StagedFile>[], gate: Gate): Step<StagedFile>[] {
    if (steps.length === 0) return [];
    this.options.signal.throwIfAborted();
    // The stop, or a program, may have written files since the gate last looked.
    const passage = gate.admit(steps, (file) => file);
    this.journal.setsAside ||= passage.toSetAside.size > 0;
    const folders = this.swapFolders();
    this.place(
      folders,
      prepareBatch(this.workspace, folders, this.journal.batches + 1, passage, this.stagedTree),
    );
    gate.noteCommitted(passage);
    return passage.admitted.map(({ step }) => step);
  }

  /** Where the next batch is put together. */
  swapFolders(): SwapFolders {
    return new SwapFolders(
      this.workspace.disk,
      this.workspace.path("transactions", this.journal.transaction),
      (near) => this.#announceSwapFolder(near),
    );
  }

  /** Journals a batch that is ready in `folders`, and makes it live. */
  place(folders: SwapFolders, { batch, written }: Prepared): void {
    const { workspace, journal } = this;
    const number = journal.batches + 1;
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
    writeJournal(workspace, journal);
    applyBatch(workspace, batch);
    this.#noteEffect(batch);
  }

  /** Must come before the state that no longer names these versions. */
  dropLater(drops: KeptVersion[]): void {
    if (drops.length > 0) writeJournal(this.workspace, Object.assign(this.journal, { drops }));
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
