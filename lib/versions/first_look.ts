import { lazy } from "../base/tasks.ts";
import type { TreeEntry } from "../plan/tree.ts";
import { Examination } from "../system/bulk_status.ts";
import type { FileStatus } from "../system/file_status.ts";

/**
 * The current version's record, and how its files were found. A link moves a file's change time,
 * which the hash cache goes by, so a helper looks at them all before it links any.
 */
export class FirstLook {
  readonly #indexes = lazy(() => new Map(this.entries().map(({ name }, index) => [name, index])));
  #examination?: Examination;

  constructor(readonly entries: () => readonly TreeEntry[]) {}

  begin(folder: string): void {
    this.#examination = new Examination(folder, this.entries().map(({ name }) => name));
  }

  /** Each once. */
  names(): Iterable<string> {
    return this.#indexes().keys();
  }

  entryOf(name: string): TreeEntry | undefined {
    const index = this.#indexes().get(name);
    return index === undefined ? undefined : this.entries()[index];
  }

  /** Undefined unless the helper has seen the file. */
  statusOf(name: string): FileStatus | undefined {
    const index = this.#examination && this.#indexes().get(name);
    return index === undefined ? undefined : this.#examination?.soFar(index);
  }
}
