import type { Progress } from "../base/reporter.ts";
import { pool } from "../workers/pool.ts";
import { sharedBytes } from "../workers/shared_memory.ts";
import { ALIGN } from "./align.ts";
import { BlockWriter, MAX_OPERATION_BYTES } from "./block_writer.ts";
import { indexAt, type Joined } from "./joined_files.ts";
import { type Bounds, OldWindow, segmentsOf } from "./old_window.ts";

const MiB = 1 << 20;
const BOUNDS: Bounds = {
  oldBytes: 48 * MiB,
  pageBytes: MiB / 16,
  sectionBytes: 20 * MiB,
  segmentBytes: 4 * MiB,
};

export interface DeltaWork {
  old: Joined;
  /** The sizes of the files that `old` joins. */
  sizes: number[];
  fresh: Joined;
  write(bytes: Uint8Array): void;
  /** Advances twice for each new byte: when it is aligned, and when it is compressed. */
  progress: Progress;
  signal: AbortSignal;
  bounds?: Bounds;
}

/** `length` new bytes from `at` are mostly the old ones from `from`. */
interface Alignment {
  at: number;
  from: number;
  length: number;
}

/** Writes one delta from some old files to several new ones. Returns the old ones that it reads, by index. */
export async function encodeDelta(work: DeltaWork): Promise<number[]> {
  const { old, fresh, write, progress, signal } = work;
  const alignments = await alignAll(work);
  const { bases, positionOf } = usedBases(work.sizes, alignments);
  const writer = new BlockWriter(write, progress, signal);
  const [oldPiece, freshPiece] = [old, fresh].map((side) => {
    const buffer = new Uint8Array(Math.min(side.size, MAX_OPERATION_BYTES));
    return (position: number, length: number): Uint8Array => {
      const piece = buffer.subarray(0, length);
      side.read(position, piece);
      return piece;
    };
  });
  let done = 0;
  for (const { at, from, length } of [...alignments, { at: fresh.size, from: 0, length: 0 }]) {
    while (done < at + length) {
      const piece = freshPiece(done, (done < at ? at : at + length) - done);
      if (done < at) writer.addLiteral(piece);
      else {
        writer.addCopy(
          piece,
          oldPiece(from + done - at, piece.length),
          positionOf(from + done - at),
        );
      }
      done += piece.length;
      if (writer.isFull) await writer.closeBlock();
    }
  }
  await writer.finish();
  return bases;
}

async function alignAll(
  { old, fresh, progress, signal, bounds = BOUNDS }: DeltaWork,
): Promise<Alignment[]> {
  const window = new OldWindow(old, bounds, signal);
  const memory = sharedBytes(Math.min(fresh.size, bounds.sectionBytes));
  const alignments: Alignment[] = [];
  for (let start = 0; start < fresh.size; start += memory.length) {
    const section = memory.subarray(0, fresh.size - start);
    fresh.read(start, section);
    const { at = 0, from = 0 } = alignments.at(-1) ?? {};
    await window.moveTo(section, start + from - at);
    const segments = await Promise.all(
      segmentsOf(section, bounds).map(async ([offset, fresh]) => {
        const guess = window.positionOf(start + offset + from - at);
        const found = await pool.run(ALIGN, {
          old: window.bytes,
          tables: window.tables,
          fresh,
          guess,
        }, signal);
        progress.advance(fresh.length);
        return [start + offset, found] as const;
      }),
    );
    for (const [offset, found] of segments) append(alignments, found, offset, window);
  }
  return alignments;
}

/** Rejoins an alignment that was split at the end of a segment or a page. */
function append(
  alignments: Alignment[],
  found: Int32Array,
  offset: number,
  window: OldWindow,
): void {
  for (let index = 0; index < found.length; index += 3) {
    let at = offset + found[index];
    for (const [from, length] of window.piecesOf(found[index + 1], found[index + 2])) {
      const last = alignments.at(-1);
      if (last && last.at + last.length === at && last.from + last.length === from) {
        last.length += length;
      } else alignments.push({ at, from, length });
      at += length;
    }
  }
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
