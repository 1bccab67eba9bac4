import type { Fingerprint } from "./payload.ts";

/** Stands for the hash of a file that is known only once it has been fetched. */
export const UNKNOWN_HASH = "";

export interface FileEntry extends Fingerprint {
  kind: "file";
  name: string;
  mode?: number;
}

/** One thing that a release holds. The name is a stored name: relative, with `/`. */
export type TreeEntry =
  | FileEntry
  | { kind: "folder"; name: string; mode?: number }
  | { kind: "link"; name: string; target: string };

export type EntryFinder = (name: string) => TreeEntry | undefined;

/** The order of a tree. A folder comes before what it holds. */
export function byName(a: { name: string }, b: { name: string }): number {
  return a.name < b.name ? -1 : a.name === b.name ? 0 : 1;
}

export function parentName(name: string): string {
  return name.slice(0, Math.max(0, name.lastIndexOf("/")));
}

/**
 * Answers a question about each name's parent, and asks it once for a run of names in one folder.
 * That spares hashing a new string for each, which is most of the cost of a look-up.
 */
export function askingParents<T>(ask: (parent: string, name: string) => T): (name: string) => T {
  let last: { parent: string; answer: T } | undefined;
  return (name) => {
    const parent = parentName(name);
    if (last?.parent !== parent) last = { parent, answer: ask(parent, name) };
    return last.answer;
  };
}

export function nameIn(parent: string, child: string): string {
  return parent === "" ? child : `${parent}/${child}`;
}

/** Whether a link's target, as the disk gives it, is the one in a tree. */
export function pointsTo(actual: string | undefined, target: string): boolean {
  return actual?.replaceAll("\\", "/") === target.replaceAll("\\", "/");
}

export function filesOf<Entry extends TreeEntry>(entries: readonly Entry[]): (Entry & FileEntry)[] {
  return entries.filter((entry): entry is Entry & FileEntry => entry.kind === "file");
}
