import { basename, dirname } from "@std/path";
import { fromStoredName } from "../base/paths.ts";
import { isLocked } from "../system/disk.ts";
import { listFolder, statOf } from "../system/files.ts";
import { randomName } from "../system/writing.ts";
import { setAttributes } from "../system/attributes.ts";
import type { Batch } from "./journal.ts";
import type { Workspace } from "../record/workspace.ts";

/** Makes a prepared and journalled batch live, and durable. */
export function applyBatch(workspace: Workspace, batch: Batch): void {
  const { disk, home } = workspace;
  const at = (name: string): string => fromStoredName(home, name);
  for (const { path, staged, backup, moves } of batch.changes) {
    if (moves && backup !== undefined) disk.rename(at(path), at(backup));
    if (staged !== undefined) renameOver(workspace, at(staged), at(path));
  }
  for (const { from, to } of batch.respellings) respell(workspace, at(from), at(to));
  for (const { path, after } of batch.attributes) setAttributes(disk, at(path), after);
  flushBatch(workspace, batch);
}

/** Some systems take a rename that changes only letter case for nothing to do, so it may need two. */
export function respell({ disk }: Workspace, from: string, to: string): void {
  const detour = `${to}.upstep-case`;
  const isDone = (): boolean => listFolder(dirname(to)).includes(basename(to));
  if (statOf(from) && !isDone()) disk.rename(from, to);
  if (statOf(from) && !isDone()) disk.rename(from, detour);
  if (statOf(detour)) disk.rename(detour, to);
}

/** Windows lets a running program be renamed but not replaced, so it is moved aside first. */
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
  { changes, respellings, attributes }: Batch,
): void {
  const at = (name: string): string => fromStoredName(home, name);
  const renamed = [
    ...changes.flatMap(({ path, staged, backup }) => [path, staged ?? path, backup ?? path]),
    ...respellings.map(({ to }) => to),
  ];
  disk.flush([
    ...new Set([
      ...renamed.map((name) => dirname(at(name))),
      ...attributes.map(({ path }) => at(path)),
    ]),
  ]);
}
