import { pool } from "../workers/pool.ts";
import { sharedBytes } from "../workers/shared_memory.ts";
import type { Task } from "../workers/task.ts";
import type { Joined } from "./joined_files.ts";
import { BUILD_INDEX, hashOf, type SeedTable, seedTablesFor, viewOf } from "./match_index.ts";

/** What bounds the encoder's memory. A test makes them small. */
export interface Bounds {
  /** How many old bytes are held at a time. Their index takes two and a half times as much. */
  oldBytes: number;
  /** The unit in which those are chosen. */
  pageBytes: number;
  /** How many new bytes are held at a time, and how many of them make one thread's task. */
  sectionBytes: number;
  segmentBytes: number;
}

const ANCHOR_LENGTH = 32;
const ANCHORS_PER_PAGE = 32;
const SURE_VOTES = 100 * ANCHORS_PER_PAGE;
/** A matching anchor scores for its own page, and less for the pages around it. */
const VOTES = [[-2, 1], [-1, 1], [0, 4], [1, 1], [2, 1]];

/** It yields `position, hash` for places that the content itself picks, about `spacing` apart. */
export const FIND_ANCHORS: Task<{ bytes: Uint8Array; spacing: number }, Int32Array> = {
  name: "anchor",
  run({ bytes, spacing }) {
    const [view, shift] = [viewOf(bytes), Math.clz32(spacing) + 1];
    const anchors: number[] = [];
    const end = bytes.length - ANCHOR_LENGTH + 1;
    for (let at = 0; (at = nextAnchor(view, at, end, shift)) < end; at++) {
      anchors.push(at, hashOf(view, at, ANCHOR_LENGTH));
      // Content that repeats would otherwise be all anchors.
      at += spacing >> 3;
    }
    return Int32Array.from(anchors);
  },
};

/** `end`, if there is none before it. */
function nextAnchor(view: DataView, start: number, end: number, shift: number): number {
  for (let at = start; at < end; at++) {
    const mixed = Math.imul(
      view.getInt32(at, true) ^ Math.imul(view.getInt32(at + 4, true), 0x2545f491),
      0x9e3779b1,
    );
    if (mixed >>> shift === 1) return at;
  }
  return end;
}

/** The old bytes that are in memory, with their index: all of them, or the pages most like a section. */
export class OldWindow {
  bytes: Uint8Array = new Uint8Array();
  readonly tables: SeedTable[];
  readonly #memory: Uint8Array;
  #pages: number[] = [];
  /** By an anchor's hash: that hash, and one more than its page. A later anchor may displace it. */
  #anchors: Int32Array | undefined;

  constructor(
    private readonly old: Joined,
    private readonly bounds: Bounds,
    private readonly signal: AbortSignal,
  ) {
    this.#memory = sharedBytes(Math.min(old.size, bounds.oldBytes));
    this.tables = seedTablesFor(this.#memory.length);
  }

  /** Loads and indexes the pages for these new bytes, which probably match those from `start`. */
  async moveTo(section: Uint8Array, start: number): Promise<void> {
    if (this.#isWhole && this.#pages.length > 0) return;
    const { old, bounds: { pageBytes } } = this;
    this.#pages = this.#isWhole
      ? [...Array(this.#pageCount).keys()]
      : await this.#pagesLike(section, start);
    let filled = 0;
    for (const page of this.#pages) {
      const length = Math.min(pageBytes, old.size - page * pageBytes);
      old.read(page * pageBytes, this.#memory.subarray(filled, filled += length));
    }
    this.bytes = this.#memory.subarray(0, filled);
    await Promise.all(
      this.tables.map((table) => pool.run(BUILD_INDEX, { old: this.bytes, table }, this.signal)),
    );
  }

  /** Where in the window an old position is, or would be. */
  positionOf(from: number): number {
    const { pageBytes } = this.bounds;
    const index = this.#pages.findLastIndex((page) => page * pageBytes <= from);
    return Math.min(Math.max(0, index * pageBytes + from % pageBytes), this.bytes.length);
  }

  /** The old position and the length of each piece of a run of the window's bytes. */
  *piecesOf(position: number, length: number): Generator<[from: number, length: number]> {
    const { pageBytes } = this.bounds;
    for (const end = position + length; position < end;) {
      const inPage = position % pageBytes;
      const piece = Math.min(end - position, pageBytes - inPage);
      yield [this.#pages[(position - inPage) / pageBytes] * pageBytes + inPage, piece];
      position += piece;
    }
  }

  get #isWhole(): boolean {
    return this.old.size <= this.bounds.oldBytes;
  }

  get #pageCount(): number {
    return Math.ceil(this.old.size / this.bounds.pageBytes);
  }

  async #pagesLike(section: Uint8Array, start: number): Promise<number[]> {
    const { pageBytes } = this.bounds;
    const table = this.#anchors ??= await this.#anchorsOfOld();
    const votes = new Map<number, number>();
    const vote = (page: number, weight: number): void => {
      if (page >= 0 && page < this.#pageCount) votes.set(page, (votes.get(page) ?? 0) + weight);
    };
    await this.#eachAnchor(section, (_, hash) => {
      const slot = slotOf(hash, table);
      if (table[slot] !== hash || table[slot + 1] === 0) return;
      for (const [distance, weight] of VOTES) vote(table[slot + 1] - 1 + distance, weight);
    });
    // Of several copies of some content, anchors know only one, and the nearest is the likeliest.
    for (let at = 0; at < section.length; at += pageBytes) {
      vote(Math.floor((start + at) / pageBytes), SURE_VOTES);
    }
    return [...votes].sort(([, a], [, b]) => b - a).slice(0, this.#memory.length / pageBytes)
      .map(([page]) => page).sort((a, b) => a - b);
  }

  async #anchorsOfOld(): Promise<Int32Array> {
    const table = new Int32Array(2 * 2 * ANCHORS_PER_PAGE * this.#pageCount);
    for (let start = 0; start < this.old.size; start += this.#memory.length) {
      const bytes = this.#memory.subarray(0, this.old.size - start);
      this.old.read(start, bytes);
      await this.#eachAnchor(bytes, (position, hash) => {
        table.set(
          [hash, 1 + Math.floor((start + position) / this.bounds.pageBytes)],
          slotOf(hash, table),
        );
      });
    }
    return table;
  }

  async #eachAnchor(
    bytes: Uint8Array,
    use: (position: number, hash: number) => void,
  ): Promise<void> {
    const spacing = this.bounds.pageBytes / ANCHORS_PER_PAGE;
    const segments = segmentsOf(bytes, this.bounds);
    const found = await Promise.all(
      segments.map(([, bytes]) => pool.run(FIND_ANCHORS, { bytes, spacing }, this.signal)),
    );
    found.forEach((anchors, index) => {
      for (let at = 0; at < anchors.length; at += 2) {
        use(segments[index][0] + anchors[at], anchors[at + 1]);
      }
    });
  }
}

export function segmentsOf(
  bytes: Uint8Array,
  { segmentBytes }: Bounds,
): [start: number, bytes: Uint8Array][] {
  return Array.from(
    { length: Math.ceil(bytes.length / segmentBytes) },
    (
      _,
      index,
    ) => [index * segmentBytes, bytes.subarray(index * segmentBytes, (index + 1) * segmentBytes)],
  );
}

function slotOf(hash: number, table: Int32Array): number {
  return 2 * Math.floor((hash >>> 0) / 2 ** 32 * table.length / 2);
}
