import { sha256Of } from "../base/sha256.ts";
import { readCache, writeCache } from "./stored.ts";
import type { Workspace } from "./workspace.ts";

const MAX_REMEMBERED = 100;

/** A check may be written for a newer version, so its failure on an older one means something only then. */
export function hasPassed(
  workspace: Workspace,
  check: string,
  version: string | undefined,
): boolean {
  return read(workspace).includes(keyOf(check, version));
}

export function notePassed(workspace: Workspace, check: string, version: string | undefined): void {
  const [known, key] = [read(workspace), keyOf(check, version)];
  if (known.includes(key)) return;
  writeCache(workspace.disk, workspace.path("checks.json"), [...known, key].slice(-MAX_REMEMBERED));
}

function read(workspace: Workspace): string[] {
  return readCache<string[]>(workspace.path("checks.json")) ?? [];
}

function keyOf(check: string, version: string | undefined): string {
  return sha256Of(JSON.stringify([check, version]));
}
