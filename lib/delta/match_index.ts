/** Finds where in the old bytes a run of the new ones occurs. */
export class MatchIndex {
  /** The result of the last search. */
  position = 0;
  length = 0;
  /** Long seeds find the right copy among many alike; short ones find what little there is. */
  readonly #chains: HashChains[];

  constructor(private readonly old: Uint8Array, private readonly fresh: Uint8Array) {
    this.#chains = [new HashChains(old, fresh, 32, 16), new HashChains(old, fresh, 12, 24)];
  }

  /** Looks for the longest match at `at`. Among equals it takes the one nearest to `near`. */
  search(at: number, near: number): void {
    const { old, fresh } = this;
    let [best, bestLength] = [near, 0];
    for (const chains of this.#chains) {
      let candidate = chains.first(at);
      for (
        let tries = chains.depth;
        candidate >= 0 && tries > 0;
        tries--, candidate = chains.next(candidate)
      ) {
        if (bestLength > 0 && old[candidate + bestLength - 1] !== fresh[at + bestLength - 1]) {
          continue;
        }
        const length = commonLength(old, candidate, fresh, at);
        if (
          length > bestLength ||
          length === bestLength && Math.abs(candidate - near) < Math.abs(best - near)
        ) {
          best = candidate;
          bestLength = length;
        }
      }
      if (bestLength >= chains.seedLength) break;
    }
    this.position = best;
    this.length = bestLength;
  }
}

/** Comparing further would not change which match wins often enough to pay. */
const LONG_ENOUGH = 1 << 14;

function commonLength(old: Uint8Array, from: number, fresh: Uint8Array, at: number): number {
  const limit = Math.min(old.length - from, fresh.length - at, LONG_ENOUGH);
  let length = 0;
  while (length < limit && old[from + length] === fresh[at + length]) length++;
  return length;
}

/** The old positions whose next `seedLength` bytes hash alike, linked from first to last. */
class HashChains {
  readonly #heads: Int32Array;
  readonly #links: Int32Array;
  readonly #shift: number;
  readonly #fresh: DataView;

  constructor(
    old: Uint8Array,
    fresh: Uint8Array,
    readonly seedLength: number,
    readonly depth: number,
  ) {
    const bits = Math.min(26, Math.max(8, Math.ceil(Math.log2(old.length + 1))));
    this.#shift = 32 - bits;
    this.#heads = new Int32Array(1 << bits).fill(-1);
    this.#links = new Int32Array(old.length);
    this.#fresh = new DataView(fresh.buffer, fresh.byteOffset, fresh.length);
    const view = new DataView(old.buffer, old.byteOffset, old.length);
    for (let index = old.length - seedLength; index >= 0; index--) {
      const hash = this.#hash(view, index);
      this.#links[index] = this.#heads[hash];
      this.#heads[hash] = index;
    }
  }

  first(at: number): number {
    return at + this.seedLength > this.#fresh.byteLength
      ? -1
      : this.#heads[this.#hash(this.#fresh, at)];
  }

  next(position: number): number {
    return this.#links[position];
  }

  #hash(bytes: DataView, at: number): number {
    let hash = 0;
    for (const end = at + this.seedLength; at < end; at += 4) {
      hash = Math.imul((hash << 13 | hash >>> 19) ^ bytes.getInt32(at, true), 0x9e3779b1);
    }
    return hash >>> this.#shift;
  }
}
