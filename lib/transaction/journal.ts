import { linkOrCopy } from "../fs/copying.ts";
import { statOf } from "../fs/files.ts";
import { replaceFile } from "../fs/writing.ts";
import { encodeStored, readCache, readStored } from "../record/stored.ts";
import type { Workspace } from "../record/workspace.ts";
import { phasesIn, type StoredJournal, storedJournal } from "./journal_format.ts";
import type { PhaseRecord } from "./phase.ts";

/** The phases that a transaction has begun. The file exists for as long as there are any. */
export class Journal {
  #phases: readonly PhaseRecord[];

  constructor(
    private readonly workspace: Workspace,
    readonly transaction: string,
    phases: readonly PhaseRecord[] = [],
  ) {
    this.#phases = phases;
  }

  static read(workspace: Workspace): Journal | undefined {
    const stored = readStored<StoredJournal>(workspace.path("journal.json"));
    return stored && new Journal(workspace, stored.transaction, phasesIn(stored));
  }

  get phases(): readonly PhaseRecord[] {
    return this.#phases;
  }

  /** The file that it replaces is kept, so that `truncate` has nothing to write. */
  append(phase: PhaseRecord): void {
    const { workspace, phases } = this;
    if (phases.length === 0) workspace.disk.flush([workspace.path("attempt.json")]);
    else linkOrCopy(workspace.disk, this.#path, this.#earlierPath(phases.length));
    this.#write([...phases, phase]);
  }

  replaceLast(phase: PhaseRecord): void {
    this.#write(this.#phases.with(-1, phase));
  }

  /** Durably forgets all but the first phases. */
  truncate(length: number): void {
    const { disk, folder } = this.workspace;
    const [earlier, phases] = [this.#earlierPath(length), this.#phases.slice(0, length)];
    if (length === 0) disk.remove(this.#path);
    else if (phases.length === this.#phases.length) return;
    else if (readCache(earlier)) disk.rename(earlier, this.#path);
    // An older upstep kept none, and a power cut may have lost it.
    else return this.#write(phases);
    disk.flush([folder, this.workspace.path("transactions", this.transaction)]);
    this.#phases = phases;
  }

  get #path(): string {
    return this.workspace.path("journal.json");
  }

  #earlierPath(length: number): string {
    return this.workspace.path("transactions", this.transaction, `journal-${length}.json`);
  }

  #write(phases: readonly PhaseRecord[]): void {
    const stored = encodeStored(storedJournal(this.transaction, phases));
    replaceFile(this.workspace.disk, this.#path, stored, { mode: 0o600 });
    this.#phases = phases;
  }
}

/** A transaction is under way, or was interrupted. Anyone may ask. */
export function hasJournal(workspace: Workspace): boolean {
  return statOf(workspace.path("journal.json")) !== undefined;
}
