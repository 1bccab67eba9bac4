import {
  ancestorsOf,
  fromStoredName,
  isWithin,
  NEW_DEFAULT,
  STATE_FOLDER,
  toStoredName,
} from "../../base/paths.ts";
import type { Catalog } from "../../plan/catalog/catalog.ts";
import type { PlanContext } from "../../plan/context.ts";
import { DEFAULT_FILE_MODE, modeAfter } from "../../plan/modes.ts";
import { type Expected, expecting, type Payload, sha256In } from "../../plan/payload.ts";
import type { AttributeStep, Step } from "../../plan/step.ts";
import { byName, filesOf, type TreeEntry } from "../../plan/tree.ts";
import type { Inventory, InventoryEntry } from "../../record/inventory.ts";
import type { StagedFile } from "../../stage/staging_area.ts";

/** A mirrored manifest lists all that it owns. */
export function mirroredInventory(
  { releases: [{ directives }] }: Catalog,
  before: () => Inventory,
  { home, view, edits, matches }: PlanContext,
): Inventory {
  // An edited file does not show the size of the release's.
  const sizeOf = (name: string, expected: Expected): number | undefined => {
    const path = fromStoredName(home, name);
    if (!edits?.has(name)) return view.stat(path)?.size;
    const released = [path, path + NEW_DEFAULT].find((path) => matches(path, expected));
    return (released
      ? view.stat(released)
      : filesOf(before().entries).find((file) => file.name === name))?.size;
  };
  const entries = directives.filter((directive) => directive.kind === "download").map((
    { name, mode, downloaded },
  ): TreeEntry => ({
    kind: "file",
    name,
    mode,
    size: downloaded.size ?? sizeOf(name, downloaded) ?? 0,
    sha256: sha256In(downloaded) ?? "",
  }));
  return { entries, origins: [] };
}

/** The other manifests own whatever their steps have placed and not removed since. */
export function inventoryAfter(
  before: Inventory,
  steps: readonly Step<StagedFile>[],
  { home, matches, view }: PlanContext,
): Inventory {
  const owned = new OwnedFiles(before, home, view.fold);
  for (const step of steps) owned.apply(step);
  // A program may have changed or removed what was placed before it.
  const lastProgram = steps.findLastIndex(({ action }) => action === "exec") + 1;
  const isOnDisk = ({ entry, path }: OwnedFile): boolean =>
    entry.kind === "file" ? matches(path, expecting(entry)) : view.stat(path)?.kind === entry.kind;
  const origins = new Map<Payload, number>();
  const entries = owned.list()
    .filter((file) => file.since === 0 || file.since > lastProgram || isOnDisk(file))
    .map(({ entry, payload }): InventoryEntry => {
      if (payload && !origins.has(payload)) origins.set(payload, origins.size);
      return { ...entry, origin: payload && origins.get(payload) };
    });
  return { entries: entries.sort(byName), origins: [...origins.keys()] };
}

interface OwnedFile {
  entry: InventoryEntry;
  path: string;
  payload?: Payload;
  /** The number of the step that placed it, or 0. */
  since: number;
}

/** Tracks what the steps leave installed. Removals are numbered, so a folder needs no search. */
class OwnedFiles {
  readonly #files: Map<string, OwnedFile> = new Map();
  readonly #removedAt: Map<string, number> = new Map();
  #now = 0;

  constructor(
    { entries, origins }: Inventory,
    private readonly home: string,
    private readonly fold: (path: string) => string,
  ) {
    for (const { origin, ...entry } of entries) {
      this.#add(fromStoredName(home, entry.name), entry, origins[origin ?? -1]);
    }
  }

  apply(step: Step<StagedFile>): void {
    this.#now++;
    if (!("path" in step) || isWithin(fromStoredName(this.home, STATE_FOLDER), step.path)) return;
    const path = step.action === "install" && step.defaultFor || step.path;
    const name = toStoredName(this.home, path);
    const old = this.#at(path)?.entry;
    if (step.action === "install" && step.content.payload?.text === undefined) {
      const { size, sha256, payload } = step.content;
      const kept = old?.kind === "file" && (step.keepsMode || step.mode === undefined)
        ? old
        : undefined;
      const mode = step.mode ?? kept?.mode;
      this.#add(path, {
        kind: "file",
        name,
        size,
        sha256,
        mode,
        commandedMode: kept?.commandedMode ??
          (step.executeBits ? (mode ?? DEFAULT_FILE_MODE) | step.executeBits : undefined),
      }, payload);
    } else if (step.action === "link") {
      this.#add(path, { kind: "link", name, target: step.target });
    } else if (step.action === "remove") this.#removedAt.set(this.fold(path), this.#now);
    else if (step.action === "mkdir" && old?.kind === "file") this.#files.delete(this.fold(path));
    else if (step.action === "chmod") this.#chmod(step);
    else if (step.action === "copy" || step.action === "rename") {
      const source = this.#at(step.from);
      if (step.action === "rename") this.#removedAt.set(this.fold(step.from), this.#now);
      if (source) this.#add(path, { ...source.entry, name }, source.payload);
      else this.#files.delete(this.fold(path));
    }
  }

  list(): OwnedFile[] {
    return [...this.#files.values()].flatMap(({ path }) => this.#at(path) ?? []);
  }

  #add(path: string, entry: InventoryEntry, payload?: Payload): void {
    this.#files.set(this.fold(path), { entry, path, payload, since: this.#now });
  }

  #at(path: string): OwnedFile | undefined {
    const file = this.#files.get(this.fold(path));
    if (!file) return undefined;
    const isRemoved = [path, ...ancestorsOf(path)].some((part) =>
      (this.#removedAt.get(this.fold(part)) ?? 0) > file.since
    );
    return isRemoved ? undefined : file;
  }

  #chmod(step: AttributeStep): void {
    const { path: top, recursive, except = [] } = step;
    const paths = recursive
      ? Array.from(this.#files.values(), ({ path }) => path).filter((path) =>
        isWithin(top, path) && !except.some((left) => isWithin(left, path))
      )
      : [top];
    for (const { entry } of paths.flatMap((path) => this.#at(path) ?? [])) {
      if (entry.kind !== "file") continue;
      entry.commandedMode = modeAfter(
        step,
        entry.commandedMode ?? entry.mode ?? DEFAULT_FILE_MODE,
        false,
      );
    }
  }
}
