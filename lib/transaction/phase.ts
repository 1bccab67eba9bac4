import type { BackupCommands } from "../data/backup_commands.ts";
import type { HashCache } from "../record/hash_cache.ts";
import type { Workspace } from "../record/workspace.ts";
import type { Health } from "../service/health.ts";
import type { Service } from "../service/service.ts";

/**
 * One kind of thing that a transaction does. `Data` is in the journal before it is done, and is all
 * that a later run has to go by. Each method may be interrupted and called again.
 */
export interface Phase<Data> {
  /** In the journal, so it never changes. */
  name: string;
  /** Throws if what `undo` needs is damaged. Every phase is asked before any is undone. */
  requireUndoable?(data: Data, context: PhaseContext): void;
  /** Takes back however much was done, with no need for free space. */
  undo?(data: Data, context: PhaseContext): void | Promise<UndoReport | void>;
  /** Called in place of `undo` if a later phase cannot be undone. The journal then stays. */
  salvage?(data: Data, context: PhaseContext, may: { start: boolean }): Promise<unknown>;
  /** Until it is undone, whatever the application wrote would be replaced. */
  keepsApplicationDown?: boolean;
  /** What is left to do once the transaction is committed. */
  finish?(data: Data, context: PhaseContext): void | Promise<void>;
}

/** A phase as the journal has it. */
export interface PhaseRecord<Data = unknown> {
  name: string;
  data: Data;
}

export interface PhaseContext {
  workspace: Workspace;
  hashes: HashCache;
  transaction: string;
  /** Gives the way to control the application, from the one in the journal. Undefined leaves it alone. */
  serviceFor(journalled: Service): Service | undefined;
  /** Present in a later run than the transaction's own, with what that run has been given. */
  later?: { commands: Partial<BackupCommands>; health?: Health };
}

export interface UndoReport {
  /** Why the application did not start again, or is not healthy. */
  startFailure?: string;
}

export function dataOf<Data>(phase: Phase<Data>, records: readonly PhaseRecord[]): Data[] {
  return records.filter(({ name }) => name === phase.name).map(({ data }) => data as Data);
}

/** What a phase may ask of the transaction that it is part of. */
export interface Transaction {
  readonly id: string;
  readonly workspace: Workspace;
  readonly signal: AbortSignal;
  readonly phases: readonly PhaseRecord[];
  /** Journals a phase, which may then act. */
  begin<Data>(phase: Phase<Data>, data: Data): void;
  /** Journals what the latest phase has learnt by acting. */
  amend<Data>(phase: Phase<Data>, data: Data): void;
}
