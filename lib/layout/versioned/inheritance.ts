import { lazy } from "../../base/async.ts";
import { childOf, fromStoredName, isWithin } from "../../base/paths.ts";
import type { PlanContext } from "../../plan/context.ts";
import type { Stat } from "../../plan/disk_view.ts";
import { type Expected, expecting } from "../../plan/payload.ts";
import { askingParents, type EntryFinder, nameIn } from "../../plan/tree.ts";
import type { Inventory } from "../../record/inventory.ts";
import { entryFinder } from "../gate_policy.ts";
import type { BaseOptions } from "../layout.ts";
import { namesBelowCurrent } from "./contexts.ts";
import type { VersionPaths } from "./paths.ts";
import type { Shares } from "./shares.ts";

/** Something of the current version's that passes to the next. */
export interface Inherited {
  name: string;
  stat: Stat;
}

/**
 * What the next version gets from the current one: a release's own files and what is kept; or
 * everything, for a manifest, whose steps build on files that it never names.
 */
export class Inheritance {
  /** Shows only that, so that a plan made here holds for the next version. */
  readonly context: PlanContext;
  readonly takesAll: boolean;
  readonly inventory: () => Inventory;
  readonly recorded: EntryFinder;
  /** Each file is shown as it was when first looked at. */
  readonly #seen: Map<string, Stat> = new Map();
  /** The bytes that the plan has found in a file, and so counts on. */
  readonly #found: Map<string, Expected> = new Map();
  readonly #nameOf: (path: string) => string | undefined;
  readonly #recordedByFolder = lazy(() =>
    Map.groupBy(this.inventory().entries.map(({ name }) => name), askingParents((parent) => parent))
  );

  constructor(
    /** Shows the whole of the current version. */
    readonly whole: PlanContext,
    paths: VersionPaths,
    private readonly shares: Shares,
    { inventory, replacesTree }: BaseOptions,
  ) {
    this.inventory = inventory;
    this.takesAll = !replacesTree;
    this.recorded = entryFinder(() => inventory().entries);
    this.#nameOf = namesBelowCurrent(paths);
    const stat = (path: string): Stat | undefined => this.#stat(path);
    const list = (folder: string): string[] =>
      this.#list(folder).filter((child) => stat(childOf(folder, child)));
    this.context = {
      ...whole,
      view: { ...whole.view, stat, list, holdsUnreadableName: () => false },
      matches: (path, expected, status = stat(path)) => {
        const isMatch = status !== undefined && whole.matches(path, expected, status);
        if (isMatch) this.#found.set(this.#nameOf(path) ?? "", expected);
        return isMatch;
      },
    };
  }

  /** Parents first, from the version's own folder down. */
  *entries(name = ""): Generator<Inherited> {
    const path = fromStoredName(this.whole.home, name);
    // A record from a manifest may name files anywhere.
    const stat = isWithin(this.whole.home, path)
      ? this.#seen.get(name) ?? this.#stat(path)
      : undefined;
    if (stat) yield { name, stat };
    for (const child of stat?.kind === "folder" ? this.#namesIn(name) : []) {
      yield* this.entries(child);
    }
  }

  /** The bytes that a file must have in the next version. Undefined if it is the application's. */
  expectedIn(name: string): Expected | undefined {
    if (this.whole.keeps?.(name)) return undefined;
    const entry = this.recorded(name);
    if (!this.#found.has(name) && entry?.kind === "file") {
      this.context.matches(fromStoredName(this.whole.home, name), expecting(entry));
    }
    return this.#found.get(name);
  }

  #stat(path: string): Stat | undefined {
    const name = this.#nameOf(path);
    if (name === undefined) return this.whole.view.stat(path);
    const known = this.#seen.get(name);
    if (known) return known;
    const stat = this.whole.view.stat(path);
    if (!stat || name !== "" && !this.#passesOn(path, name, stat)) return undefined;
    this.#seen.set(name, stat);
    return stat;
  }

  #passesOn(path: string, name: string, { kind }: Stat): boolean {
    const { shares, whole: { home, keeps } } = this;
    if (kind === "special") return false;
    if (shares.names.includes(name)) {
      return shares.isLinked(home, name)
        ? shares.seededAtFirst().includes(name)
        : shares.followsCurrent(name);
    }
    if (this.takesAll || this.recorded(name)?.kind === kind || keeps?.(name)) return true;
    return kind === "folder" && keeps !== undefined && this.context.view.list(path).length > 0;
  }

  #list(folder: string): string[] {
    const name = this.#nameOf(folder);
    if (name === undefined) return this.whole.view.list(folder);
    return this.#namesIn(name).map((child) => child.slice(child.lastIndexOf("/") + 1));
  }

  #namesIn(folder: string): string[] {
    const { home, keeps, view } = this.whole;
    // Where only a release's own files pass on, no folder need be read.
    if (!this.takesAll && !keeps) return this.#recordedByFolder().get(folder) ?? [];
    return view.list(fromStoredName(home, folder)).map((child) => nameIn(folder, child));
  }
}
