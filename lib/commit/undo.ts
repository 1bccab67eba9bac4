import { dirname } from "@std/path";
import { fromStoredName } from "../base/paths.ts";
import { isLocked } from "../system/disk.ts";
import { listFolder, statOf } from "../system/files.ts";
import { ensureFolder, randomName } from "../system/writing.ts";
import { setAttributes } from "../system/attributes.ts";
import type { Batch, Change } from "./journal.ts";
import { flushBatch, renameOver, respell } from "./swap.ts";
import type { Workspace } from "../record/workspace.ts";

/** Reverses however much of a batch happened. It can be interrupted and run again. */
export function undoBatch(workspace: Workspace, batch: Batch): void {
  const { disk, home } = workspace;
  const at = (name: string): string => fromStoredName(home, name);
  for (const { path, before } of batch.attributes.toReversed()) {
    setAttributes(disk, at(path), before);
  }
  for (const { from, to } of batch.respellings.toReversed()) respell(workspace, at(to), at(from));
  const survivors = batch.changes.toReversed().flatMap((change) => undoChange(workspace, change));
  disk.flush(survivors);
  flushBatch(workspace, batch);
}

/** Returns the folders that it changed, beside those that the batch names. */
function undoChange(workspace: Workspace, change: Change): string[] {
  const { disk, home, reporter } = workspace;
  const at = (name: string): string => fromStoredName(home, name);
  const path = at(change.path);
  const wasPlaced = change.staged !== undefined && !statOf(at(change.staged));
  if (change.backup === undefined) return wasPlaced ? withdraw(workspace, path, change) : [];

  const backup = at(change.backup);
  // With no backup, the old one never left or is back already.
  if (!statOf(backup) || !change.moves && !wasPlaced && statOf(path)) return [];
  const changed = change.moves && wasPlaced ? withdraw(workspace, path, change) : [];
  const obstacle = statOf(path);
  if (obstacle && (change.moves || obstacle.kind === "folder")) {
    disk.flush(changed);
    const aside = `${path}.upstep-${randomName()}`;
    disk.rename(path, aside);
    reporter.warn(
      `${path} held files that the update did not put there. They are now in ${aside}.`,
    );
  }
  const made = ensureFolder(disk, dirname(path));
  renameOver(workspace, backup, path);
  return [...changed, ...made.map((folder) => dirname(folder))];
}

/** Removes what a change placed, and nothing that has appeared there since. Returns the folders left. */
function withdraw(workspace: Workspace, path: string, { contents, staged = "" }: Change): string[] {
  const left: string[] = [];
  // Through a link, these names would mean someone else's files.
  const real = new Set<string>();
  const placed = [contents ? "/" : "", ...contents ?? []].map((name) => {
    const isFolder = name.endsWith("/");
    const part = fromStoredName(path, isFolder ? name.slice(0, -1) : name);
    const kind = part === path || real.has(dirname(part)) ? statOf(part)?.kind : undefined;
    if (kind === "folder") real.add(part);
    return { part, isFolder, isThere: kind !== undefined && isFolder === (kind === "folder") };
  });
  for (const { part, isFolder, isThere } of placed.reverse()) {
    if (!isThere) continue;
    if (isFolder && listFolder(part).length > 0) left.push(part);
    else removeEvenIfRunning(workspace, part, fromStoredName(workspace.home, staged));
  }
  return left;
}

function removeEvenIfRunning({ disk }: Workspace, path: string, near: string): void {
  try {
    disk.remove(path);
  } catch (error) {
    if (!isLocked(error)) throw error;
    disk.rename(path, `${near}.${randomName()}.busy`);
  }
}
