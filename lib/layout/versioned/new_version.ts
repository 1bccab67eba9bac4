import { dirname, join } from "@std/path";
import { fromStoredName, toStoredName } from "../../base/paths.ts";
import { realPathOf } from "../../fs/files.ts";
import type { UpdatePlan } from "../../operations/plan_update.ts";
import type { Session } from "../../operations/session.ts";
import type { PlanContext } from "../../plan/context.ts";
import { Gate } from "../../plan/gate/gate.ts";
import { NO_POLICY } from "../../plan/gate/policy.ts";
import { type FileStep, isProcessStep, type Step } from "../../plan/step.ts";
import type { Versions } from "../../record/versions.ts";
import { precheck } from "../../service/precheck.ts";
import type { StagedPlan } from "../../stage/stage.ts";
import type { StagedFile } from "../../stage/staging_area.ts";
import { foldersToOpen } from "../../transaction/swap/prepare_batch.ts";
import type { Commit } from "../../transaction/transaction.ts";
import { OWN_RIGHTS, recordedIn } from "../gate_policy.ts";
import { planContext } from "../plan_context.ts";
import { movedSteps } from "./moved_steps.ts";
import { linkTarget, VersionPaths } from "./paths.ts";
import { Shares } from "./shares.ts";
import { VersionCloner } from "./version_cloner.ts";

type Staged = Step<StagedFile>;

/** An update under `--layout versions`: the plan is carried out in a likeness of the current version. */
export class Succession {
  /** The new version's, in `versions/`. */
  readonly name: string;
  readonly #paths: VersionPaths;
  readonly #folder: string;
  readonly #shares: Shares;
  readonly #carrier: VersionCloner;
  /** For the release's steps, and for the layout's own. */
  readonly #gates: { version: Gate; layout: Gate };

  constructor(
    private readonly session: Session,
    private readonly versions: Versions,
    private readonly plan: UpdatePlan,
  ) {
    const { context, recorded, release } = plan;
    this.#paths = new VersionPaths(session.settings.home);
    this.name = this.#paths.freeName(release.version);
    const folder = this.#folder = this.#paths.folder(this.name);
    this.#shares = new Shares(this.#paths, versions.shared);
    this.#carrier = new VersionCloner(session.workspace, session.hashes, context, recorded, folder);
    const { keeps, shares, warn } = context;
    const inFolder = {
      ...planContext(session, "", { home: folder }),
      isVersion: true,
      keeps,
      shares,
      warn,
    };
    this.#gates = {
      version: new Gate(inFolder, {
        recorded: recordedIn(folder, recorded),
        operatorsFiles: "backed up",
        rights: OWN_RIGHTS,
      }),
      layout: new Gate(layoutContext(session), { ...NO_POLICY, rights: OWN_RIGHTS }),
    };
    // A folder or a switch that will be refused is not worth a download.
    this.#gates.layout.admit([this.#making, this.#switching]);
  }

  /** Build, precheck, stop, migrate, switch. Returns the steps as they were taken, under `current`. */
  async swap(commit: Commit, staged: StagedPlan): Promise<Staged[]> {
    const [folder, { version, layout }, release] = [
      this.#folder,
      this.#gates,
      this.plan.release.version,
    ];
    const { admitted, difference } = this.plan.gate.admit(staged.steps);
    const steps = admitted.map(({ step }) => step);

    const reattributed = new Set(difference.reattributed.map(({ path }) => this.#asPlanned(path)));
    const [building, finishing] = inTwoParts(movedSteps(steps, this.#paths.current, folder));
    const mustStopFirst = building.some(isProcessStep);

    commit.journal.isAside = true;
    this.#makeFolder(commit, reattributed);
    if (mustStopFirst) await this.#stop(commit, steps);
    const built = await commit.perform(building, version, folder);
    commit.apply(this.#shares.linking(folder, release), layout);
    await precheck(
      this.session.workspace,
      this.session.settings,
      { folder, release },
      this.session.signal,
    );
    if (!mustStopFirst) await this.#stop(commit, steps);
    commit.apply(this.#shares.seeding(folder, release), layout);
    const finished = await commit.perform(finishing, version, folder);
    if (this.#runsPrograms) this.session.disk.flush(this.#carrier.relink());
    commit.apply([this.#switching], layout);
    return movedSteps([...built, ...finished], folder, this.#paths.current);
  }

  get #runsPrograms(): boolean {
    return this.plan.steps.some(({ action }) => action === "exec");
  }

  get #making(): FileStep<never> {
    return { action: "mkdir", release: this.plan.release.version, path: this.#folder };
  }

  get #switching(): FileStep<never> {
    return switchStep(this.#paths, this.name, this.plan.release.version);
  }

  #makeFolder(commit: Commit, reattributed: ReadonlySet<string>): void {
    const [path, { layout }, runsPrograms] = [this.#folder, this.#gates, this.#runsPrograms];
    if (this.versions.current === undefined) return void commit.apply([this.#making], layout);

    const { closedFolders } = layout.admit([this.#making]);
    this.#warnOfUnlinkedShares();
    const folders = commit.swapFolders();
    const staged = join(folders.near(dirname(path)).path, "new", "version");
    const { home } = this.session.settings;
    const prepared = this.#carrier.prepare(
      staged,
      (file) => !runsPrograms && !reattributed.has(file),
    );
    prepared.batch.opened = foldersToOpen(closedFolders, home);
    commit.place(folders, prepared);
  }

  #warnOfUnlinkedShares(): void {
    const { current } = this.#paths;
    const seeded = this.#shares.seeded();
    for (const name of this.#shares.unlinkedIn(current).filter((name) => seeded.includes(name))) {
      const path = fromStoredName(current, name);
      this.plan.context.tell(
        `${path} is not a link to shared/${name}. The new version uses the shared one.`,
      );
    }
  }

  async #stop(commit: Commit, steps: Staged[]): Promise<void> {
    await commit.stop(steps);
    if (this.versions.current !== undefined) this.session.disk.flush(this.#carrier.catchUp());
  }

  /** The gate names files free of the links that lead to the application folder. */
  #asPlanned(path: string): string {
    const { home, current } = this.#paths;
    return fromStoredName(current, toStoredName(join(realPathOf(home), "current"), path));
  }
}

/** The application folder itself, for steps that upstep makes and no release. */
export function layoutContext(session: Session): PlanContext {
  return { ...planContext(session, ""), keeps: undefined, confine: false };
}

/** The commit of a version: one rename over `current`. */
export function switchStep(paths: VersionPaths, folder: string, release: string): FileStep<never> {
  return {
    action: "link",
    release,
    path: paths.current,
    target: linkTarget(paths.current, paths.folder(folder)),
  };
}

/**
 * The steps that build the version's files, and those that follow. A kill or a wait concerns the
 * running application, so it goes with the second part unless a program comes after it in the first.
 */
function inTwoParts(steps: Staged[]): [Staged[], Staged[]] {
  const isRecord = (step: Staged): boolean =>
    step.action === "install" && step.content.payload?.text !== undefined;
  const end = steps.findLastIndex((step) => !isProcessStep(step) && !isRecord(step)) + 1;
  const [building, finishing] = [steps.slice(0, end), steps.slice(end)];
  if (building.some(({ action }) => action === "exec")) return [building, finishing];
  return [building.filter((step) => !isProcessStep(step)), [
    ...building.filter(isProcessStep),
    ...finishing,
  ]];
}
