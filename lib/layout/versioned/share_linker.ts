import { isAbsolute } from "@std/path";
import { UpstepError } from "../../base/errors.ts";
import { childOf, fromStoredName, isWithin, rebased, toStoredName } from "../../base/paths.ts";
import { isNeverData } from "../../data/data_set.ts";
import { holdSame } from "../../fs/comparing.ts";
import { listFolder, readLink, realPathOf, statOf, walkFolder } from "../../fs/files.ts";
import type { Gate } from "../../plan/gate/gate.ts";
import type { FileStep } from "../../plan/step.ts";
import { type EntryFinder, nameIn, parentName } from "../../plan/tree.ts";
import type { Transaction } from "../../transaction/phase.ts";
import { swapFiles } from "../../transaction/phases/batch.ts";
import { recordedIn } from "../gate_policy.ts";
import type { Machine } from "../plan_context.ts";
import { layoutGate } from "./contexts.ts";
import { placeOfLink } from "./paths.ts";
import { NEW_SHARE } from "./phases.ts";
import { holdsSomething, journalsOf, type Shares } from "./shares.ts";

type Steps = FileStep<never>[];

/** Makes each shared path of one version's folder a link, and moves what was there to `shared/`. */
export class ShareLinker {
  readonly #gate: Gate;
  /** What is taken out of the folder only because it is in `shared/` by then. */
  readonly #moved: string[] = [];

  /** `recorded` knows the files in the folder that may go without being set aside. */
  constructor(
    private readonly machine: Machine,
    private readonly shares: Shares,
    private readonly folder: string,
    private readonly release: string,
    recorded: EntryFinder,
  ) {
    this.#gate = layoutGate(machine, {
      recorded: recordedIn(folder, recorded),
      wrote: (path) =>
        this.#moved.some((moved) => isWithin(moved, path)) ||
        isWithin(realPathOf(shares.paths.shared), placeOfLink(path) ?? folder),
    });
  }

  /** Refuses what can be foreseen, and journals the shares that the current version lacks. */
  begin(transaction: Transaction): void {
    const { shares } = this;
    const { paths } = shares;
    for (const name of shares.names.filter((name) => !shares.isLinked(paths.current, name))) {
      pathIn(paths.current, name);
      if (shares.hasOwnData(name)) this.#merging(paths.current, name);
      const shared = paths.sharedPath(name);
      if (holdsSomething(realPathOf(shared))) continue;
      transaction.begin(NEW_SHARE, { name, existed: statOf(shared) !== undefined });
    }
  }

  /** Links those that the folder has nothing for, so that a program finds them. */
  linkEmpty(transaction: Transaction, names: readonly string[] = this.shares.names): void {
    const empty = names.filter((name) => !holdsSomething(this.#own(name)));
    swapFiles(transaction, empty.flatMap((name) => this.#linking(name)), this.#gate);
  }

  /** Once the application has stopped, and the folder has its files. */
  linkAll(transaction: Transaction): void {
    const { shares, machine: { workspace } } = this;
    const { current } = shares.paths;
    for (const name of shares.seeded().filter((name) => shares.isRecorded(name))) {
      const shared = shares.paths.sharedPath(name);
      if (!statOf(shared) && !shares.hasOwnData(name)) {
        workspace.reporter.warn(`${shared} is missing, and no release seeds it again. Restore it.`);
      }
      if (!statOf(current) || shares.isLinked(current, name) || shares.hasOwnData(name)) continue;
      workspace.reporter.warn(
        `${
          fromStoredName(current, name)
        } is not a link to shared/${name}. Version ${this.release} uses the shared one.`,
      );
    }
    const unlinked = shares.names.filter((name) => !shares.isLinked(this.folder, name));
    swapFiles(transaction, unlinked.flatMap((name) => this.#moving(name)), this.#gate);
  }

  /** What the application has been using counts for more than `shared/`, and that for more than a release. */
  #moving(name: string): Steps {
    const { shares, release } = this;
    const own = this.#own(name);
    const moves = holdsSomething(own) &&
      (!shares.seeded().includes(name) || shares.hasOwnData(name));
    if (!moves) return this.#linking(name);
    this.#moved.push(own, fromStoredName(realPathOf(this.folder), name));
    const journals = statOf(own)?.kind === "file" ? journalsOf(name) : [];
    return [
      ...this.#makingFolder(parentName(name)),
      ...[name, ...journals.filter((journal) => !shares.find(journal))]
        .flatMap((name) => this.#merging(this.folder, name)),
      ...this.#retargeting(name),
      { action: "remove", release, path: own },
      this.#link(name),
    ];
  }

  /** A relative link that climbs out of a share would lead elsewhere from `shared/`. */
  #retargeting(share: string): Steps {
    const [{ paths }, { folder, release }] = [this.shares, this];
    const [top, realFolder] = [this.#own(share), realPathOf(folder)];
    if (statOf(top)?.kind !== "folder") return [];
    return [...walkFolder(top)].flatMap(({ name, path: link, stat }): Steps => {
      const isRelative = stat.kind === "link" && !isAbsolute(readLink(link));
      const place = isRelative && !this.shares.isLinked(folder, nameIn(share, name)) &&
        placeOfLink(link);
      if (!place || isWithin(realPathOf(top), place)) return [];
      const path = paths.sharedPath(nameIn(share, name));
      const target = paths.linkTarget(path, rebased(place, realFolder, paths.current));
      return [{ action: "link", release, path, target }];
    });
  }

  /** A file's link may lead nowhere until the application writes it; a folder must be there. */
  #linking(name: string): Steps {
    const { release, shares } = this;
    const [path, shared] = [this.#own(name), shares.paths.sharedPath(name)];
    const own = statOf(path);
    const needed = own?.kind === "folder" || shares.isFolder(name) ? name : parentName(name);
    return [
      ...statOf(shared) ? [] : this.#makingFolder(needed),
      ...own ? [{ action: "remove", release, path } as const] : [],
      this.#link(name),
    ];
  }

  /** A folder in `shared/` lets in whom the application's own one did. */
  #makingFolder(name: string): Steps {
    const { release, folder, shares: { paths } } = this;
    const at = { release, path: paths.sharedPath(name) };
    if (statOf(at.path)) return [];
    if (name === "") return [{ ...at, action: "mkdir" }];
    const [model] = [paths.current, folder].flatMap((top): Steps => {
      const from = fromStoredName(top, name);
      const stat = statOf(from);
      if (stat?.kind !== "folder") return [];
      return [{ ...at, action: "copy", from, restores: { mode: stat.mode | 0o700 } }];
    });
    return [...this.#makingFolder(parentName(name)), model ?? { ...at, action: "mkdir" }];
  }

  #link(name: string): FileStep<never> {
    const [path, { paths }] = [this.#own(name), this.shares];
    const target = paths.linkTarget(path, paths.sharedPath(name));
    return { action: "link", release: this.release, path, target };
  }

  /** The steps that make a share hold just what a version's folder has. What they displace is set aside. */
  #merging(folder: string, share: string): Steps {
    const { shares, release } = this;
    const [top, shared] = [fromStoredName(folder, share), shares.paths.sharedPath(share)];
    const removal = (path: string): Steps => {
      if (holdsSomething(path) && !shares.isRecorded(share)) throw twoCopies(top, shared, path);
      return statOf(path) ? [{ action: "remove", release, path }] : [];
    };
    const merge = (name: string, from: string, path: string): Steps => {
      if (shares.isLinked(folder, name) || holdSame(from, path)) return [];
      if (!statOf(from)) return removal(path);
      // A folder that is there keeps the owner and mode that the operator gave it.
      if (statOf(from)?.kind !== "folder" || statOf(realPathOf(path))?.kind !== "folder") {
        return [...removal(path), { action: "rename", release, from, path, createParents: true }];
      }
      const children = new Set([...listFolder(from), ...listFolder(path)]);
      return [...children].filter((child) => !isNeverData(child)).flatMap((child) =>
        merge(nameIn(name, child), childOf(from, child), childOf(path, child))
      );
    };
    const target = placeOfLink(top);
    if (target === undefined) return merge(share, top, shared);
    if (isWithin(realPathOf(folder), target)) throw behindLink(folder, share, top);
    return [...removal(shared), { action: "link", release, path: shared, target }];
  }

  #own(name: string): string {
    return pathIn(this.folder, name);
  }
}

/** Refuses a share that lies behind a link. */
function pathIn(folder: string, share: string): string {
  for (let parent = parentName(share); parent !== ""; parent = parentName(parent)) {
    const path = fromStoredName(folder, parent);
    if (statOf(path)?.kind === "link") throw behindLink(folder, share, path);
  }
  return fromStoredName(folder, share);
}

function behindLink(folder: string, share: string, link: string): UpstepError {
  const real = toStoredName(realPathOf(folder), realPathOf(fromStoredName(folder, share)));
  const cause = `--share ${share} leads through the link ${toStoredName(folder, link)}, to ${real}`;
  return new UpstepError(
    "usage",
    `${cause}. Share a path inside the version that has no link in it.`,
  );
}

function twoCopies(own: string, shared: string, example: string): UpstepError {
  return new UpstepError(
    "conflict",
    `${own} is to be shared, but ${shared} holds other data, such as ${example}. Move away the one that the application is not to use.`,
  );
}
