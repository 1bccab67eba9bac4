import type { Task } from "../workers/task.ts";

/** Every `stride`th old position, chained with those whose next `seedLength` bytes hash alike. */
export interface SeedTable {
  seedLength: number;
  stride: number;
  /** How many of a chain are tried. */
  depth: number;
  heads: Int32Array;
  links: Int32Array;
}

/**
 * Long seeds tell similar copies apart, and short ones find short matches. A useful match is a few
 * bytes longer than a seed, so skipping positions by the stride misses almost none.
 */
const SEEDS = [{ seedLength: 32, stride: 8, depth: 32 }, { seedLength: 12, stride: 4, depth: 24 }];
/** Comparing further would not change which match wins often enough to pay. */
const LONG_ENOUGH = 1 << 14;

/** Empty tables for this many old bytes, in shared memory. */
export function seedTablesFor(size: number): SeedTable[] {
  const shared = (length: number): Int32Array => new Int32Array(new SharedArrayBuffer(4 * length));
  return SEEDS.map(({ seedLength, stride, depth }) => {
    const positions = Math.ceil(size / stride);
    const heads = shared(2 ** Math.max(8, Math.round(Math.log2(positions + 1)) - 1));
    return { seedLength, stride, depth, heads, links: shared(positions) };
  });
}

export const BUILD_INDEX: Task<{ old: Uint8Array; table: SeedTable }, void> = {
  name: "index",
  run({ old, table }) {
    const view = viewOf(old);
    table.heads.fill(-1);
    const count = Math.floor((old.length - table.seedLength) / table.stride) + 1;
    for (let end = count; end > 0; end -= SEEDS_PER_CALL) {
      addSeeds(view, table, Math.max(0, end - SEEDS_PER_CALL), end);
    }
  },
};

/** V8 optimises many short calls sooner than one long loop. */
const SEEDS_PER_CALL = 4096;

/** The last first, so that each chain runs forwards. */
function addSeeds(view: DataView, table: SeedTable, start: number, end: number): void {
  const { seedLength, stride, heads, links } = table;
  const shift = shiftFor(heads);
  for (let index = end - 1; index >= start; index--) {
    const hash = hashOf(view, index * stride, seedLength) >>> shift;
    links[index] = heads[hash];
    heads[hash] = index;
  }
}

/** Finds where in the old bytes a run of the new ones occurs. */
export class MatchIndex {
  /** The result of the last search. */
  position = 0;
  length = 0;
  readonly #oldView: DataView;
  readonly #freshView: DataView;

  constructor(
    private readonly old: Uint8Array,
    private readonly fresh: Uint8Array,
    private readonly tables: readonly SeedTable[],
  ) {
    [this.#oldView, this.#freshView] = [viewOf(old), viewOf(fresh)];
  }

  /** Looks for a long match at `at`. Among equals it takes the one nearest to `near`. */
  search(at: number, near: number): void {
    this.position = near;
    this.length = 0;
    for (const table of this.tables) {
      this.#probe(table, at, 0, near);
      if (this.length >= table.seedLength) break;
    }
  }

  /** After a search, tries the matches at `at` that start between two positions of a table. */
  refine(at: number, near: number): void {
    for (const table of this.tables) {
      for (let skip = 1; skip < table.stride; skip++) this.#probe(table, at, skip, near);
      if (this.length >= table.seedLength + table.stride - 1) break;
    }
  }

  #probe(
    { seedLength, stride, depth, heads, links }: SeedTable,
    at: number,
    skip: number,
    near: number,
  ): void {
    const { old, fresh } = this;
    if (at + skip + seedLength > fresh.length) return;
    let index = heads[hashOf(this.#freshView, at + skip, seedLength) >>> shiftFor(heads)];
    for (let tries = depth; index >= 0 && tries > 0; tries--, index = links[index]) {
      const [candidate, last] = [index * stride - skip, this.length - 1];
      if (candidate < 0 || last >= 0 && old[candidate + last] !== fresh[at + last]) continue;
      const length = this.#commonLength(candidate, at);
      const isNearer = Math.abs(candidate - near) < Math.abs(this.position - near);
      if (length > this.length || length === this.length && isNearer) {
        this.position = candidate;
        this.length = length;
      }
    }
  }

  #commonLength(from: number, at: number): number {
    const { old, fresh } = this;
    const [oldView, freshView] = [this.#oldView, this.#freshView];
    const limit = Math.min(old.length - from, fresh.length - at, LONG_ENOUGH);
    let length = 0;
    while (
      length + 4 <= limit && oldView.getInt32(from + length) === freshView.getInt32(at + length)
    ) length += 4;
    while (length < limit && old[from + length] === fresh[at + length]) length++;
    return length;
  }
}

export function hashOf(bytes: DataView, at: number, length: number): number {
  let hash = 0;
  for (const end = at + length; at < end; at += 4) {
    hash = Math.imul((hash << 13 | hash >>> 19) ^ bytes.getInt32(at, true), 0x9e3779b1);
  }
  return hash;
}

function shiftFor(heads: Int32Array): number {
  return Math.clz32(heads.length) + 1;
}

export function viewOf({ buffer, byteOffset, length }: Uint8Array): DataView {
  return new DataView(buffer, byteOffset, length);
}
