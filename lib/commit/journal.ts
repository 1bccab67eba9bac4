import type { Attributes } from "../plan/disk_view.ts";
import { replaceFile } from "../system/writing.ts";
import type { Service } from "../application/service.ts";
import { damagedState, encodeStored, readStored } from "../record/stored.ts";
import type { Workspace } from "../record/workspace.ts";

/** Exists from a transaction's first live change until it is finished or undone. */
export interface Journal {
  transaction: string;
  /** How many batches may have touched live files. */
  batches: number;
  /** Staging folders on other mounts. */
  areas: string[];
  service: Service;
}

/** One live name that is replaced, added or removed. Every path in a batch is a stored name. */
export interface Change {
  path: string;
  /** What is renamed to `path`. */
  staged?: string;
  /** Where the old one is kept. */
  backup?: string;
  /** The old one is moved to `backup`, instead of being linked there beforehand. */
  moves?: boolean;
  /** What `staged` holds if it is a folder, parents first; a folder's name ends in `/`. */
  contents?: string[];
}

/** The changes between two programs. No path of `changes` lies below another. */
export interface Batch {
  changes: Change[];
  /** Names that change only their letter case. */
  respellings: { from: string; to: string }[];
  attributes: { path: string; before: Attributes; after: Attributes }[];
}

export function readJournal(workspace: Workspace): Journal | undefined {
  return readStored(workspace.path("journal.json"));
}

export function writeJournal(workspace: Workspace, journal: Journal): void {
  replaceFile(workspace.disk, workspace.path("journal.json"), encodeStored(journal), {
    mode: 0o600,
  });
}

export function batchFile(workspace: Workspace, transaction: string, number: number): string {
  return workspace.path("transactions", transaction, `batch-${number}.json`);
}

export function readBatch(workspace: Workspace, transaction: string, number: number): Batch {
  const path = batchFile(workspace, transaction, number);
  const batch = readStored<Batch>(path);
  if (batch) return batch;
  throw damagedState(path, "is missing");
}
