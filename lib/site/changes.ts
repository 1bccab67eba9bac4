import { UpstepError } from "../base/errors.ts";
import { byName, type FileEntry, filesOf, type TreeEntry, UNKNOWN_HASH } from "../plan/tree.ts";
import type { Changes } from "./format.ts";

export function toGaps(indexes: readonly number[]): number[] {
  return indexes.map((index, position) => index - (indexes[position - 1] ?? 0));
}

export function fromGaps(gaps: readonly number[]): number[] {
  let index = 0;
  return gaps.map((gap) => index += gap);
}

/** The changes between two trees, without the patch. They name no unchanged file and no hash. */
export function describeChanges(
  installed: readonly TreeEntry[],
  desired: readonly TreeEntry[],
): Changes {
  const desiredByName = new Map(desired.map((entry) => [entry.name, entry]));
  const indexByHash = new Map(
    installed.flatMap((entry, index) => entry.kind === "file" ? [[entry.sha256, index]] : []),
  );
  const [removed, rewritten, growth]: number[][] = [[], [], []];
  installed.forEach((before, index) => {
    const after = desiredByName.get(before.name);
    const isRewritten = before.kind === "file" && after?.kind === "file" &&
      before.mode === after.mode && !indexByHash.has(after.sha256);
    if (isRewritten) {
      rewritten.push(index);
      growth.push(after.size - before.size);
    }
    if (isRewritten || after && sameEntry(before, after)) desiredByName.delete(before.name);
    else removed.push(index);
  });
  const added = [...desiredByName.values()].map((entry) => {
    if (entry.kind !== "file") return entry;
    return {
      kind: entry.kind,
      name: entry.name,
      mode: entry.mode,
      size: entry.size,
      sameAs: indexByHash.get(entry.sha256),
    };
  });
  return { removed: toGaps(removed), rewritten: toGaps(rewritten), growth, added };
}

/** The desired tree. Its files with `UNKNOWN_HASH` are, in order, the patch's results. */
export function applyChanges(installed: readonly TreeEntry[], changes: Changes): TreeEntry[] {
  const entries = [...installed];
  fromGaps(changes.rewritten).forEach((index, position) => {
    const before = fileAt(installed, index);
    entries[index] = {
      ...before,
      size: before.size + changes.growth[position],
      sha256: UNKNOWN_HASH,
    };
  });
  const removed = new Set(fromGaps(changes.removed));
  const added = changes.added.map((entry): TreeEntry => {
    if (entry.kind !== "file") return entry;
    const { sameAs, ...file } = entry;
    return {
      ...file,
      sha256: sameAs === undefined ? UNKNOWN_HASH : fileAt(installed, sameAs).sha256,
    };
  });
  return [...entries.filter((_, index) => !removed.has(index)), ...added].sort(byName);
}

export function patchResults(desired: readonly TreeEntry[]): FileEntry[] {
  return filesOf(desired).filter(({ sha256 }) => sha256 === UNKNOWN_HASH);
}

export function fileAt(entries: readonly TreeEntry[], index: number): FileEntry {
  const entry = entries.at(index);
  if (entry?.kind === "file") return entry;
  throw new UpstepError(
    "integrity",
    "The delta does not fit the installed release. The publisher must publish again.",
  );
}

/** The contents that a tree's packs hold, in order. */
export function distinctFiles(entries: readonly TreeEntry[]): FileEntry[] {
  const seen = new Set<string>();
  return filesOf(entries).filter(({ sha256 }) => !seen.has(sha256) && seen.add(sha256));
}

function sameEntry(a: TreeEntry, b: TreeEntry): boolean {
  if (a.kind === "link") return b.kind === "link" && a.target === b.target;
  if (a.kind === "folder") return b.kind === "folder" && a.mode === b.mode;
  return b.kind === "file" && a.mode === b.mode && a.sha256 === b.sha256;
}
