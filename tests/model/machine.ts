// What docs/guarantees.md and docs/publishing.md say, over trees in memory and nothing of lib/.
import { parentsFirst } from "./trees.ts";

/** Every run passes `--keep` for this top-level name. */
export const KEPT = "kept";

const isFolder = (entry) => entry?.kind === "folder";
const sameBytes = (a, b) => a?.kind === b?.kind && a?.content === b?.content;
const parentOf = (name) => name.split("/").slice(0, -1).join("/");

export class Conflict extends Error {}

/** A folder's contents, and what has been taken out of it. */
export class Files {
  displaced = [];

  constructor(tree) {
    this.tree = new Map(tree);
  }

  below(folder) {
    return [...this.tree].filter(([name]) => name.startsWith(`${folder}/`));
  }

  isKept(name) {
    return name === KEPT && this.tree.has(name);
  }

  remove(top) {
    for (const [name, entry] of [[top, this.tree.get(top)], ...this.below(top)]) {
      if (entry && !isFolder(entry)) this.displaced.push({ name, ...entry });
      this.tree.delete(name);
    }
  }

  put(name, entry) {
    const parent = parentOf(name);
    if (parent !== "" && !isFolder(this.tree.get(parent))) {
      this.put(parent, { kind: "folder", mode: 0o755 });
    }
    this.remove(name);
    this.tree.set(name, entry);
  }

  setMode(name, mode) {
    this.tree.set(name, { ...this.tree.get(name), mode });
  }

  /** Takes away what `from` has and `to` has not. A folder goes only if it is empty. */
  withdraw(from, to) {
    for (const [name, entry] of parentsFirst(from).reverse()) {
      const live = this.tree.get(name);
      if (to.get(name)?.kind === entry.kind || this.isKept(name)) continue;
      if (isFolder(live) === isFolder(entry) && this.below(name).length === 0) this.remove(name);
    }
  }
}

/** The files after an update from one release's tree to another's. */
export function updated(disk, installed, desired) {
  const files = new Files(disk);
  files.withdraw(installed, desired);
  for (const [name, entry] of parentsFirst(desired)) {
    if (files.isKept(name)) continue;
    const [live, old] = [files.tree.get(name), installed.get(name)];
    const changesMode = old?.kind === entry.kind ? old.mode !== entry.mode : !isFolder(entry);
    const mode = live?.kind === entry.kind && !changesMode ? live.mode : entry.mode;
    if (sameBytes(live, entry)) files.setMode(name, mode);
    else if (files.below(name).every(([, inner]) => isFolder(inner))) {
      files.put(name, { ...entry, mode });
    } else throw new Conflict(name);
  }
  return files;
}

/** The files after undoing the change from `before` to `after`, whatever has happened since. */
export function rolledBack(disk, before, after) {
  const files = new Files(disk);
  files.withdraw(after, before);
  for (const [name, entry] of parentsFirst(before)) {
    if (files.isKept(name)) continue;
    const [live, placed] = [files.tree.get(name), after.get(name)];
    const keepsMode = placed?.kind === entry.kind && placed.mode === entry.mode;
    if (!sameBytes(entry, placed)) {
      if (isFolder(entry) && isFolder(live)) continue;
      files.put(
        name,
        keepsMode && live?.kind === entry.kind ? { ...entry, mode: live.mode } : entry,
      );
    } else if (!keepsMode && live?.kind === entry.kind) files.setMode(name, entry.mode);
  }
  return files;
}

export function damagedNames(disk, installed) {
  return parentsFirst(installed)
    .filter(([name, entry]) =>
      !sameBytes(disk.get(name), entry) && !(name === KEPT && disk.has(name))
    )
    .map(([name]) => name);
}

export function repaired(disk, installed) {
  const files = new Files(disk);
  for (const name of damagedNames(disk, installed)) {
    const [live, entry] = [files.tree.get(name), installed.get(name)];
    files.put(name, live?.kind === entry.kind ? { ...entry, mode: live.mode } : entry);
  }
  return files;
}

/** What a machine may be offered: the newest release for all, and the later ones. */
export function onOffer(releases) {
  const standing = releases.filter(({ withdrawn }) => !withdrawn);
  return standing.slice(Math.max(0, standing.findLastIndex(({ rollout }) => rollout === 100)));
}

/** The versions whose migrations an update runs. */
export function migrations(releases, from, to) {
  const passed = from ? releases.slice(releases.indexOf(from) + 1, releases.indexOf(to) + 1) : [to];
  return passed.filter(({ migrates }) => migrates);
}
