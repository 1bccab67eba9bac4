import { replaceFile, writeFile } from "../fs/writing.ts";
import type { Rejection } from "../record/state.ts";
import { encodeStored, readCache, readStored } from "../record/stored.ts";
import type { KeptVersion } from "../record/versions.ts";
import type { Workspace } from "../record/workspace.ts";
import type { Service } from "../service/service.ts";

/** Exists from a transaction's first live change until it is finished or undone. */
export interface Journal {
  transaction: string;
  /** How many batches may have touched live files. */
  batches: number;
  /** Swap folders on other mounts. */
  areas: string[];
  service: Service;
  /** There was no application yet, so an undo has none to start. */
  wasAbsent?: boolean;
  /** Its backups hold files of the operator's, which must be set aside once it is committed. */
  setsAside?: boolean;
  /** So far it has changed nothing that the application uses, so an undo leaves that running. */
  isAside?: boolean;
  /** The versions that go once it is committed. */
  drops?: KeptVersion[];
}

/** What a transaction is for. It is noted before the first download, and durable with the journal. */
export interface Attempt {
  transaction: string;
  /** Absent if it is no update, but a rollback or a repair. */
  release?: Rejection;
}

export function readJournal(workspace: Workspace): Journal | undefined {
  return readStored(workspace.path("journal.json"));
}

export function writeJournal(workspace: Workspace, journal: Journal): void {
  replaceFile(workspace.disk, workspace.path("journal.json"), encodeStored(journal), {
    mode: 0o600,
  });
}

export function readAttempt(workspace: Workspace): Attempt | undefined {
  return readCache(workspace.path("attempt.json"));
}

export function writeAttempt(workspace: Workspace, attempt: Attempt): void {
  workspace.disk.remove(workspace.path("attempt.json"));
  writeFile(workspace.disk, workspace.path("attempt.json"), encodeStored(attempt));
}
