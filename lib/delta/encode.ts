import { brotli } from "../archive/zlib.ts";
import { concat } from "../base/bytes.ts";
import { NO_PROGRESS, type Progress } from "../base/reporter.ts";
import { align, type Alignment } from "./align.ts";
import { indexAt } from "./base_files.ts";
import { mapStreams, MAX_BLOCK_BYTES, STREAMS } from "./format.ts";
import { ByteSink } from "./varint.ts";

/** An operation is cut to this length, so that one more always fits in a block. */
const MAX_OPERATION_BYTES = 1 << 20;
const FULL_BLOCK_BYTES = MAX_BLOCK_BYTES - 4 * MAX_OPERATION_BYTES;

export interface Delta {
  bytes: Uint8Array;
  /** The candidates that it reads, by index, in order. */
  bases: number[];
}

/** Makes one delta from some old files to several new ones. Progress counts each new byte twice. */
export function encodeDelta(
  candidates: Uint8Array[],
  results: Uint8Array[],
  progress: Progress = NO_PROGRESS,
): Delta {
  const [old, fresh] = [concat(candidates), concat(results)];
  const alignments = align(old, fresh, (bytes) => progress.advance(bytes));
  const { bases, positionOf } = usedBases(candidates.map(({ length }) => length), alignments);
  const writer = new BlockWriter(progress);
  let at = 0;
  for (const alignment of alignments) {
    const { from, length } = alignment;
    const copied = fresh.subarray(alignment.at, alignment.at + length);
    writer.add(
      fresh.subarray(at, alignment.at),
      copied,
      old.subarray(from, from + length),
      positionOf(from),
    );
    at = alignment.at + length;
  }
  if (at < fresh.length) writer.add(fresh.subarray(at), new Uint8Array(), new Uint8Array());
  return { bytes: writer.finish(), bases };
}

/** Leaves out the files that no alignment reads, so that the client need not have them. */
function usedBases(
  sizes: number[],
  alignments: Alignment[],
): { bases: number[]; positionOf(from: number): number } {
  let total = 0;
  const ends = sizes.map((size) => total += size);
  const fileAt = (position: number): number => indexAt(ends, position);
  const used = sizes.map(() => false);
  for (const { from, length } of alignments) {
    used.fill(true, fileAt(from), fileAt(from + length - 1) + 1);
  }
  let skipped = 0;
  const skippedBefore = sizes.map((size, index) => skipped += used[index] ? 0 : size);
  return {
    bases: [...sizes.keys()].filter((index) => used[index]),
    positionOf: (from) => from - skippedBefore[fileAt(from)],
  };
}

class BlockWriter {
  readonly #streams = mapStreams(() => new ByteSink());
  readonly #output: Uint8Array[] = [];
  #position = 0;
  #gap = 0;
  #covered = 0;

  constructor(private readonly progress: Progress) {}

  /** Adds `literal`, and then `copied` as changes to `old`, which lies at `from`. */
  add(
    literal: Uint8Array,
    copied: Uint8Array,
    old: Uint8Array,
    from: number = this.#position + literal.length,
  ): void {
    const { literalLengths, copyLengths, seeks, literals } = this.#streams;
    do {
      const piece = literal.subarray(0, MAX_OPERATION_BYTES);
      literal = literal.subarray(piece.length);
      literalLengths.number(piece.length);
      literals.bytes(piece);
      const length = literal.length > 0 ? 0 : this.#addDifferences(copied, old);
      copyLengths.number(length);
      seeks.signed(from - this.#position);
      this.#position = from += length;
      [copied, old] = [copied.subarray(length), old.subarray(length)];
      this.#covered += piece.length + length;
      if (STREAMS.reduce((size, name) => size + this.#streams[name].length, 0) > FULL_BLOCK_BYTES) {
        this.#closeBlock();
      }
    } while (literal.length + copied.length > 0);
  }

  finish(): Uint8Array {
    if (this.#streams.literalLengths.length > 0) this.#closeBlock();
    return concat(this.#output);
  }

  /** Returns how many bytes it took. */
  #addDifferences(copied: Uint8Array, old: Uint8Array): number {
    const { gaps, differences } = this.#streams;
    const limit = gaps.length + differences.length + MAX_OPERATION_BYTES;
    let index = 0;
    for (; index < copied.length; index++) {
      if (copied[index] === old[index]) this.#gap++;
      else if (gaps.length + differences.length > limit) break;
      else {
        gaps.number(this.#gap);
        differences.byte(copied[index] - old[index]);
        this.#gap = 0;
      }
    }
    return index;
  }

  #closeBlock(): void {
    const stored = STREAMS.map((name) => brotli(this.#streams[name].take()));
    const header = new DataView(new ArrayBuffer(4 * stored.length));
    stored.forEach(({ length }, index) => header.setUint32(4 * index, length, true));
    this.#output.push(new Uint8Array(header.buffer), ...stored);
    this.progress.advance(this.#covered);
    this.#gap = this.#covered = 0;
  }
}
