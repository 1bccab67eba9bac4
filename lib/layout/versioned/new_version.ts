import { fromStoredName } from "../../base/paths.ts";
import { statOf } from "../../fs/files.ts";
import { liveView } from "../../fs/live_view.ts";
import { stepsOf } from "../../plan/gate/admitted.ts";
import { Gate } from "../../plan/gate/gate.ts";
import { type FileStep, isProcessStep, type Step } from "../../plan/step.ts";
import { precheck } from "../../service/precheck.ts";
import type { StagedPlan } from "../../stage/stage.ts";
import type { StagedFile } from "../../stage/staging_area.ts";
import type { Transaction } from "../../transaction/phase.ts";
import { swapFiles } from "../../transaction/phases/batch.ts";
import { type Destination, runSteps } from "../../transaction/run_steps.ts";
import { fingerprintOf } from "../../transaction/swap/fingerprints.ts";
import { OWN_RIGHTS, recordedIn } from "../gate_policy.ts";
import type { LayoutMachine, Update } from "../layout.ts";
import { asIfSwitched, layoutGate } from "./contexts.ts";
import type { Inheritance } from "./inheritance.ts";
import { type Copies, NEW_VERSION, noteCopies } from "./phases.ts";
import { ReleaseChanges } from "./release_changes.ts";
import { ShareLinker } from "./share_linker.ts";
import type { Shares } from "./shares.ts";
import { orderSteps, type StepOrder } from "./step_order.ts";
import { VersionCloner } from "./version_cloner.ts";

/** What `prepare` leaves for `apply`. */
interface Preparation {
  order: StepOrder;
  built: Step<StagedFile>[];
  changes: ReleaseChanges;
  copies: Copies;
}

/** Carries an update out in a hard-linked copy of the current version, and switches to that. */
export class NewVersion {
  /** In `versions/`. */
  readonly name: string;
  readonly #folder: string;
  readonly #cloner: VersionCloner;
  readonly #linker: ShareLinker;
  /** For the release's steps. */
  readonly #destination: Destination;
  readonly #layoutGate: Gate;
  readonly #making: FileStep<never>;
  readonly #switching: FileStep<never>;
  #prepared?: Preparation;

  constructor(
    private readonly machine: LayoutMachine,
    private readonly update: Update,
    inheritance: Inheritance,
    private readonly shares: Shares,
  ) {
    const [{ paths }, { version: release }] = [shares, update.release];
    this.name = paths.freeName(release);
    const folder = this.#folder = paths.folder(this.name);
    this.#cloner = new VersionCloner(machine, inheritance, shares, folder);
    this.#linker = new ShareLinker(machine, shares, folder, release, inheritance.recorded);
    const view = asIfSwitched(liveView(machine.settings.home), paths, folder);
    const gate = new Gate({ ...inheritance.whole, view }, {
      recorded: recordedIn(paths.current, inheritance.recorded),
      operatorsFiles: "backed up",
      rights: OWN_RIGHTS,
    });
    this.#destination = { gate, root: paths.current, folder, programs: machine.settings };
    this.#layoutGate = layoutGate(machine, {
      recorded: () => undefined,
      wrote: (path) => path === paths.current,
    });
    this.#making = { action: "mkdir", release, path: folder };
    this.#switching = paths.switchStep(this.name, release);
    // A folder or a switch that will be refused is not worth a download.
    this.#layoutGate.admit([this.#making, this.#switching]);
  }

  async prepare(transaction: Transaction, staged: StagedPlan): Promise<void> {
    const { gate, context } = this.update;
    const steps = staged.openedArchives ? gate.pass(staged.steps) : staged.steps;
    const order = orderSteps(steps, context.workFolder);
    const copies = this.#clone(transaction);
    const early = order.buildsAfterStop ? [] : order.building;
    const files = early.flatMap((step) => isProcessStep(step) ? [] : step);
    const passage = swapFiles(transaction, files, this.#destination.gate, staged.tree);
    const changes = new ReleaseChanges(this.#folder, passage?.difference);
    const built = stepsOf(passage?.admitted);
    this.#prepared = { order, built, changes, copies };
    if (!order.buildsAfterStop) await this.#precheck(transaction);
  }

  async apply(transaction: Transaction, { tree }: StagedPlan): Promise<Step<StagedFile>[]> {
    if (!this.#prepared) throw new Error("The new version was not prepared.");
    const { order, built, changes, copies } = this.#prepared;
    const run = (steps: Step<StagedFile>[]): Promise<Step<StagedFile>[]> =>
      runSteps(transaction, { steps, tree }, this.#destination);

    const taken = [built, await run(order.stopping)];
    this.#handOver(transaction, changes, copies);
    if (order.buildsAfterStop) {
      taken.push(await run(order.building));
      await this.#precheck(transaction);
    }
    this.#linker.linkAll(transaction);
    taken.push(await run(order.finishing));
    if (this.#runsPrograms) this.#cloner.relink();
    swapFiles(transaction, [this.#switching], this.#layoutGate);
    return taken.flat();
  }

  get #runsPrograms(): boolean {
    return this.update.steps.some(({ action }) => action === "exec");
  }

  #clone(transaction: Transaction): Copies {
    this.#linker.begin(transaction);
    swapFiles(transaction, [this.#making], this.#layoutGate);
    transaction.begin(NEW_VERSION, this.name);
    // A program may write to any file, so none is linked before they have all run.
    const copied = this.#cloner.clone(this.#runsPrograms ? "copy" : "link");
    const copies: Copies = copied.map((name) => [name]);
    noteCopies(transaction, copies);
    this.#linker.linkEmpty(transaction, this.shares.seededAtFirst());
    return copies;
  }

  async #precheck(transaction: Transaction): Promise<void> {
    this.#linker.linkEmpty(transaction);
    const version = { folder: this.#folder, release: this.update.release.version };
    await precheck(transaction.workspace, this.machine.settings, version, transaction.signal);
  }

  #handOver(transaction: Transaction, release: ReleaseChanges, early: Copies): void {
    const { changes, taken } = this.#cloner.compare(release);
    const names = new Set([...early.map(([name]) => name), ...taken]);
    // Half a copy must not be taken for the application's own work.
    if (names.size > early.length) noteCopies(transaction, [...names].map((name) => [name]));
    this.#cloner.catchUp(changes, release);
    if (names.size === 0) return;
    // From here on a change to a copy is the new version's, and an undo must keep it.
    const copies = [...names].flatMap((name): Copies => {
      const path = fromStoredName(this.#folder, name);
      const stat = statOf(path);
      return stat ? [[name, fingerprintOf(stat.kind, path)]] : [];
    });
    noteCopies(transaction, copies);
  }
}
