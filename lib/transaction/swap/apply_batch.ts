import { basename, dirname } from "@std/path";
import { folderOf, fromStoredName } from "../../base/paths.ts";
import { setAttributes } from "../../fs/attributes.ts";
import { isLocked } from "../../fs/disk.ts";
import { listFolder, statOf } from "../../fs/files.ts";
import { randomName } from "../../fs/writing.ts";
import type { Workspace } from "../../record/workspace.ts";
import type { Batch } from "./batch.ts";

/** Makes a prepared and journalled batch live, and durable. */
export function applyBatch(workspace: Workspace, batch: Batch): void {
  const { disk, home } = workspace;
  const at = (name: string): string => fromStoredName(home, name);
  withFoldersOpen(workspace, batch, () => {
    for (const { path, staged, backup, moves, closedMode } of batch.changes) {
      if (closedMode !== undefined) disk.chmod(at(path), closedMode | 0o700);
      if (moves && backup !== undefined) disk.rename(at(path), at(backup));
      if (staged !== undefined) renameOver(workspace, at(staged), at(path));
    }
    for (const { from, to } of batch.respellings) respell(workspace, at(from), at(to));
  });
  setBatchAttributes(workspace, batch.attributes, "after");
  flushBatch(workspace, batch);
}

/** If `change` fails the folders stay open, until the undo closes them. */
export function withFoldersOpen(
  { disk, home }: Workspace,
  { opened = [] }: Batch,
  change: () => void,
): void {
  const folders = opened.map(({ path, mode }) => ({ path: fromStoredName(home, path), mode }))
    .filter(({ path }) => statOf(path)?.kind === "folder");
  for (const { path, mode } of folders) disk.chmod(path, mode | 0o700);
  change();
  for (const { path, mode } of folders.reverse()) disk.chmod(path, mode);
}

export function setBatchAttributes(
  { disk, home }: Workspace,
  changes: Batch["attributes"],
  side: "before" | "after",
): void {
  for (const { path: name, kind, [side]: attributes } of changes) {
    const path = fromStoredName(home, name);
    // In an undo, the name may mean the file that a new folder was to replace.
    if (kind === undefined || statOf(path)?.kind === kind) setAttributes(disk, path, attributes);
  }
}

/** Some systems take a rename that changes only letter case for nothing to do, so it may need two. */
export function respell({ disk }: Workspace, from: string, to: string): void {
  const detour = `${to}.upstep-case`;
  const isDone = (): boolean => listFolder(dirname(to)).includes(basename(to));
  if (statOf(from) && !isDone()) disk.rename(from, to);
  if (statOf(from) && !isDone()) disk.rename(from, detour);
  if (statOf(detour)) disk.rename(detour, to);
}

/** Windows lets a running program be renamed but not replaced, so it is moved away first. */
export function renameOver({ disk }: Workspace, from: string, to: string): void {
  try {
    disk.rename(from, to);
  } catch (error) {
    if (!isLocked(error)) throw error;
    disk.rename(to, `${from}.${randomName()}.busy`);
    disk.rename(from, to);
  }
}

/** Flushes every folder whose entries a batch changes, in either direction. */
export function flushBatch(
  { disk, home }: Workspace,
  { changes, respellings, attributes, opened = [] }: Batch,
): void {
  const at = (name: string): string => fromStoredName(home, name);
  const renamed = [
    ...changes.flatMap(({ path, staged, backup }) => [path, staged ?? path, backup ?? path]),
    ...respellings.map(({ to }) => to),
  ];
  disk.flush([
    ...new Set([
      ...renamed.map((name) => folderOf(at(name))),
      ...[...attributes, ...opened].map(({ path }) => at(path)),
    ]),
  ]);
}
