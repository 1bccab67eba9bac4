import type { Task } from "../workers/task.ts";
import { MatchIndex, type SeedTable } from "./match_index.ts";

interface Pair {
  old: Uint8Array;
  tables: SeedTable[];
  fresh: Uint8Array;
  /** Where in `old` the start of `fresh` would be, if nothing had moved. */
  guess: number;
}

/** It yields `at, from, length` for each run of new bytes that are mostly some old ones. */
export const ALIGN: Task<Pair, Int32Array> = { name: "align", run: align };

/** How many more bytes a new alignment must match than the present one, to pay for its entry. */
const SWITCH_COST = { code: 12, text: 20 };
/** A far jump takes more bits to write, so it must gain more. */
const COST_PER_DISTANCE_BIT = 0.5;
/** A changed byte costs a gap and a difference, about twice what a matching one saves. */
const MISMATCH_COST = 2;
/** A match that gains this much is worth a search for a better one. */
const PROMISING_GAIN = 8;

/**
 * Aligns new bytes with old ones, tolerating scattered differences, after the idea of Colin
 * Percival's bsdiff: when code moves, the addresses in it change but its shape does not.
 */
function align({ old, tables, fresh, guess }: Pair): Int32Array {
  const index = new MatchIndex(old, fresh, tables);
  // New text compresses well, so there a short match saves little.
  const switchCost = fresh.includes(0) ? SWITCH_COST.code : SWITCH_COST.text;
  const alignments: number[] = [];
  // The open alignment starts at `start`, and pairs each new position with itself plus `offset`.
  let [start, offset] = [0, guess];
  const close = (end: number): void => {
    if (end > start) alignments.push(start, start + offset, end - start);
  };
  for (let at = 0; at < fresh.length;) {
    if (old[at + offset] === fresh[at]) {
      at++;
      continue;
    }
    index.search(at, at + offset);
    if (differsMoreThan(PROMISING_GAIN, old, fresh, at, index.length, offset)) {
      index.refine(at, at + offset);
    }
    const { position, length } = index;
    const cost = switchCost +
      COST_PER_DISTANCE_BIT * Math.log2(Math.abs(position - at - offset) + 1);
    if (length <= cost || !differsMoreThan(cost, old, fresh, at, length, offset)) {
      at++;
      continue;
    }
    const newOffset = position - at;
    let end = start + bestReach(old, fresh, start, offset, at - start, 1);
    let newStart = at - bestReach(old, fresh, at - 1, newOffset, at - start, -1);
    if (end > newStart) end = newStart = bestHandover(old, fresh, newStart, end, offset, newOffset);
    close(end);
    [start, offset] = [newStart, newOffset];
    at += length;
  }
  close(start + bestReach(old, fresh, start, offset, fresh.length - start, 1));
  return Int32Array.from(alignments);
}

function differsMoreThan(
  limit: number,
  old: Uint8Array,
  fresh: Uint8Array,
  at: number,
  length: number,
  offset: number,
): boolean {
  for (const end = at + length; at < end; at++) {
    if (old[at + offset] !== fresh[at] && --limit < 0) return true;
  }
  return false;
}

/** How far from `at`, in one direction, an alignment has the most matches over mismatches. */
function bestReach(
  old: Uint8Array,
  fresh: Uint8Array,
  at: number,
  offset: number,
  limit: number,
  direction: 1 | -1,
): number {
  limit = Math.min(limit, direction > 0 ? old.length - at - offset : at + offset + 1);
  let [score, bestScore, best] = [0, 0, 0];
  for (let length = 1; length <= limit; length++, at += direction) {
    score += old[at + offset] === fresh[at] ? 1 : -MISMATCH_COST;
    if (score > bestScore) {
      bestScore = score;
      best = length;
    }
  }
  return best;
}

/** Where two alignments overlap, the point at which the first should yield to the second. */
function bestHandover(
  old: Uint8Array,
  fresh: Uint8Array,
  from: number,
  to: number,
  first: number,
  second: number,
): number {
  let [score, bestScore, best] = [0, 0, from];
  for (let at = from; at < to; at++) {
    score += Number(old[at + first] === fresh[at]) - Number(old[at + second] === fresh[at]);
    if (score > bestScore) {
      bestScore = score;
      best = at + 1;
    }
  }
  return best;
}
