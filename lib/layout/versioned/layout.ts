import { join } from "@std/path";
import { UpstepError } from "../../base/errors.ts";
import { fromStoredName, JUPIDATOR_RECORD } from "../../base/paths.ts";
import type { DataSettings } from "../../data/data_set.ts";
import { exists, statOf } from "../../fs/files.ts";
import type { PlanContext } from "../../plan/context.ts";
import type { DiskView } from "../../plan/disk_view.ts";
import { releaseOf } from "../../record/installation.ts";
import { readEntries } from "../../record/inventory.ts";
import { nextState, type Outcome, type State } from "../../record/state.ts";
import { type KeptVersion, keptVersions, type Versions } from "../../record/versions.ts";
import type { Change } from "../../transaction/change.ts";
import type { Transaction } from "../../transaction/phase.ts";
import { namesToKeep } from "../data_paths.ts";
import { entryFinder } from "../gate_policy.ts";
import { linksOnWay } from "../keep_rule.ts";
import type {
  BaseOptions,
  Layout,
  LayoutMachine,
  LayoutSettings,
  Rollback,
  Update,
} from "../layout.ts";
import { planContext } from "../plan_context.ts";
import { inCurrentVersion } from "./contexts.ts";
import { undoingEdits } from "./edits.ts";
import { Inheritance } from "./inheritance.ts";
import { NewVersion } from "./new_version.ts";
import { VersionPaths } from "./paths.ts";
import { DROP_VERSIONS } from "./phases.ts";
import { isAsReleased } from "./remove_version.ts";
import { warnOfDamage, warnOfFilesLeft, warnOfUnsharedData } from "./review.ts";
import { Shares } from "./shares.ts";
import { rollbackTarget, switchVersion } from "./switch_version.ts";

const DEFAULT_RETAIN = 3;

/** Each release is whole in a folder of its own, and a link leads to the current one. */
export class VersionedLayout implements Layout {
  readonly state: State & { versions: Versions };
  readonly isUnrecorded: boolean;
  readonly root: string;
  readonly data: DataSettings;
  readonly #paths: VersionPaths;
  readonly #shares: Shares;
  /** The operator's own, on the way to kept files. Those are found only if the link goes along. */
  readonly #keptLinks: string[];
  /** By the view of each `baseContext`, which a plan's context keeps. */
  readonly #inheritances: Map<DiskView, Inheritance> = new Map();

  constructor(private readonly machine: LayoutMachine, recorded: State) {
    const { settings, workspace } = machine;
    const paths = this.#paths = new VersionPaths(settings.home);
    const versions = versionsOnDisk(settings, recorded, paths);
    const find = entryFinder(() => readEntries(workspace, recorded.installed));
    const isReleases = (name: string): boolean => {
      const path = fromStoredName(paths.current, name);
      return isAsReleased(path, statOf(path), find(name));
    };
    this.#shares = new Shares(paths, settings.shared, versions, isReleases);
    this.#keptLinks = settings.keep.flatMap((glob) => linksOnWay(glob, paths.current))
      .filter((name) => !isReleases(name));
    this.state = {
      ...recorded,
      previous: undefined,
      versions: { ...versions, shared: this.#shares.list },
    };
    this.isUnrecorded = recorded.versions === undefined;
    this.root = paths.current;
    this.data = settings.data;
  }

  mismatch(): string | undefined {
    const [{ current }, linked] = [this.state.versions, this.#paths.linkedFolder()];
    if (current === undefined || linked === current) return undefined;
    const actual = linked === undefined ? "is missing" : `points to versions/${linked}`;
    return `${this.root} ${actual}, and versions/${current} is on record`;
  }

  installedContext(name = "", { hypothetical = false } = {}): PlanContext {
    const base = planContext(this.machine, name, { hypothetical, home: this.root });
    const keeps = base.keeps &&
      ((name: string) => this.#keptLinks.includes(name) || !!base.keeps?.(name));
    return inCurrentVersion({ ...base, keeps }, this.#paths, this.#shares);
  }

  baseContext(name: string, options: BaseOptions): PlanContext {
    const whole = this.installedContext(name, options);
    const inheritance = new Inheritance(whole, this.#paths, this.#shares, options);
    this.#inheritances.set(inheritance.context.view, inheritance);
    return inheritance.context;
  }

  update(update: Update): Change {
    const { machine, state: { installed } } = this;
    const inheritance = this.#inheritances.get(update.context.view);
    if (!inheritance) throw new Error("The plan was not made on what a version inherits.");
    const version = new NewVersion(machine, update, inheritance, this.#shares);
    const restoring = installed && !update.listsWholeTree
      ? undoingEdits(machine.settings, installed, inheritance.inventory(), update)
      : [];
    const steps = [...restoring, ...update.steps];
    update.gate.requireRoom(steps);
    return {
      steps,
      prepare: (transaction, staged) => version.prepare(transaction, staged),
      apply: (transaction, staged) => version.apply(transaction, staged),
      record: (transaction, done) =>
        this.#record(transaction, {
          kind: "version added",
          ...update.save(done),
          folder: version.name,
        }),
      review: () => {
        this.#warnOfFilesLeft("update");
        const unshared = namesToKeep(this.data.paths.filter(exists), this.root, this.#shares.list);
        warnOfUnsharedData(unshared, machine.workspace.reporter);
      },
    };
  }

  rollback(to: string | undefined): Rollback | undefined {
    const { state } = this;
    const target = rollbackTarget(state, state.versions, to);
    if (target.folder === state.versions.current && !this.mismatch()) return undefined;
    const change = this.#switchTo(target, { kind: "switched", to: target });
    const review = (): void => {
      warnOfDamage(this.machine.workspace, this.installedContext(), target);
      this.#warnOfFilesLeft("rollback");
    };
    return { to: target, isForward: target.wasLeft, change: { ...change, review } };
  }

  restoreRoot(): Change | undefined {
    const { installed, versions } = this.state;
    if (this.mismatch()) return this.#switchTo(keptVersions(this.state)[0], { kind: "repaired" });
    if (!installed || versions.current !== undefined) return undefined;
    const advice =
      '"upstep update" installs a site or a release anew; for a manifest, move .upstep/ away first.';
    throw new UpstepError(
      "conflict",
      `The folder of version ${installed.version} is gone. ${advice}`,
    );
  }

  #warnOfFilesLeft(command: "update" | "rollback"): void {
    const { state, machine: { workspace } } = this;
    if (state.versions.current === undefined) return;
    const folder = this.#paths.folder(state.versions.current);
    warnOfFilesLeft(workspace, this.installedContext(), { ...state, folder }, command);
  }

  #switchTo(target: KeptVersion, outcome: Outcome): Change {
    return switchVersion(
      this.machine,
      this.installedContext(),
      this.#shares,
      target,
      (transaction) => this.#record(transaction, outcome),
    );
  }

  /** The versions that the state will no longer name are journalled first, so that none is orphaned. */
  #record(transaction: Transaction, outcome: Outcome): State {
    const versions = { ...this.state.versions, seeded: this.#shares.seeded() };
    const next = nextState({ ...this.state, versions }, outcome);
    const staying = keptVersions(next).map(({ folder }) => folder);
    const dropped = keptVersions(this.state).filter(({ folder }) => !staying.includes(folder));
    if (dropped.length > 0) transaction.begin(DROP_VERSIONS, dropped);
    return next;
  }
}

function versionsOnDisk(settings: LayoutSettings, state: State, paths: VersionPaths): Versions {
  const { home, current } = paths;
  const [recorded, linked] = [state.versions, paths.linkedFolder()];
  if (linked === undefined && statOf(current)) {
    const cause =
      `${current} is in the way: --layout versions needs that name for a link into versions/`;
    throw new UpstepError("conflict", `${cause}. Move it away.`);
  }
  const version = releaseOf(state)?.version ?? settings.from;
  const isInPlace = (version ?? "none") !== "none" || statOf(join(home, JUPIDATOR_RECORD));
  if (!recorded && linked === undefined && isInPlace) {
    const name = paths.freeName(version ?? "old");
    throw new UpstepError(
      "usage",
      `${home} holds an application in place. To change its layout, stop it, move its files into versions/${name}/, run "ln -s versions/${name} current" there, point its service at ${current}, and run this again.`,
    );
  }
  const isThere = (folder: string | undefined): boolean =>
    folder !== undefined && statOf(paths.folder(folder))?.kind === "folder";
  const own = recorded?.current ?? linked;
  return {
    shared: recorded?.shared ?? [],
    seeded: recorded?.seeded,
    retain: settings.retain ?? recorded?.retain ?? DEFAULT_RETAIN,
    // A folder that is gone counts for as long as the link leads to another in its place.
    current: isThere(own) || isThere(linked) ? own : undefined,
    others: recorded?.others.filter(({ folder }) => isThere(folder)) ?? [],
  };
}
