/** What was known of a file when it was hashed. */
export type Row = [
  name: string,
  sha256: string,
  size: number,
  modified: number,
  changed: number,
  inode: number,
];

/**
 * Finds a row by its inode, which is several times as fast as by its name. Names that share an
 * inode, as all do on some file systems, are told apart the slow way.
 */
export class Rows {
  readonly #rows: Map<number | string, Row> = new Map();

  constructor(rows: readonly Row[] = []) {
    for (const row of rows) this.add(row);
  }

  get all(): Row[] {
    return [...this.#rows.values()];
  }

  find(name: string, inode: number): Row | undefined {
    return this.#rows.get(this.#keyOf(name, inode));
  }

  add(row: Row): void {
    this.#rows.set(this.#keyOf(row[0], row[5]), row);
  }

  #keyOf(name: string, inode: number): number | string {
    const first = this.#rows.get(inode);
    return first && first[0] !== name ? name : inode;
  }
}
