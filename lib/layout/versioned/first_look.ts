import { lazy } from "../../base/async.ts";
import type { TreeEntry } from "../../plan/tree.ts";

/** The current version's record, by name. */
export class FirstLook {
  readonly #indexes = lazy(() => new Map(this.entries().map(({ name }, index) => [name, index])));

  constructor(readonly entries: () => readonly TreeEntry[]) {}

  /** Each once. */
  names(): Iterable<string> {
    return this.#indexes().keys();
  }

  entryOf(name: string): TreeEntry | undefined {
    const index = this.#indexes().get(name);
    return index === undefined ? undefined : this.entries()[index];
  }
}
