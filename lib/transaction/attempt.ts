import { writeFile } from "../fs/writing.ts";
import type { Rejection } from "../record/state.ts";
import { encodeStored, readCache } from "../record/stored.ts";
import type { Transition, Workspace } from "../record/workspace.ts";

/** What a transaction is for. It is noted before the first download, and durable with the journal. */
export interface Attempt {
  transaction: string;
  /** Absent if it is no update, but a rollback or a repair. */
  release?: Rejection;
  /** An older upstep did not note it. */
  transition?: Transition;
}

export function readAttempt(workspace: Workspace): Attempt | undefined {
  return readCache(workspace.path("attempt.json"));
}

export function writeAttempt(workspace: Workspace, attempt: Attempt): void {
  workspace.disk.remove(workspace.path("attempt.json"));
  writeFile(workspace.disk, workspace.path("attempt.json"), encodeStored(attempt));
}
