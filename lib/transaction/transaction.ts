import { dirname, join } from "@std/path";
import { ensureFolder, ignoringFailure, randomName, removeTree } from "../fs/writing.ts";
import { prepareSetAside } from "../record/set_aside.ts";
import type { Rejection } from "../record/state.ts";
import { readState } from "../record/state_file.ts";
import type { Workspace } from "../record/workspace.ts";
import { writeAttempt } from "./attempt.ts";
import { hasJournal, Journal } from "./journal.ts";
import type { Phase, PhaseRecord, Transaction } from "./phase.ts";
import { makeSwapFolder } from "./swap/swap_folders.ts";
import { tidy } from "./tidy.ts";

/** A transaction of this run. Once it is disposed of, only what is still needed is left of it. */
export class OpenTransaction implements Transaction, Disposable {
  readonly id: string = randomName();
  readonly #journal: Journal;

  /**
   * The workspace's transition says what it is for. `release` is the one that it leads to, if it is
   * an update. Needs the lock.
   */
  constructor(
    readonly workspace: Workspace,
    readonly signal: AbortSignal,
    private readonly release?: Rejection,
  ) {
    this.#journal = new Journal(workspace, this.id);
  }

  get phases(): readonly PhaseRecord[] {
    return this.#journal.phases;
  }

  /** Makes its private folders, and returns the one to stage in. */
  makeFolders(): string {
    const { workspace, release, id } = this;
    const { disk } = workspace;
    writeAttempt(workspace, {
      transaction: id,
      release: release && { version: release.version, digest: release.digest },
      transition: workspace.transition,
    });
    const folder = workspace.path("transactions", id);
    ensureFolder(disk, dirname(folder), 0o700);
    makeSwapFolder(disk, folder);
    prepareSetAside(workspace);
    removeTree(disk, workspace.path("work"));
    disk.mkdir(workspace.path("work"), 0o700);
    return join(folder, "new");
  }

  begin<Data>({ name }: Phase<Data>, data: Data): void {
    this.#journal.append({ name, data });
  }

  amend<Data>({ name }: Phase<Data>, data: Data): void {
    this.#journal.replaceLast({ name, data });
  }

  [Symbol.dispose](): void {
    const { workspace } = this;
    if (!hasJournal(workspace)) ignoringFailure(() => tidy(workspace, readState(workspace)));
  }
}
