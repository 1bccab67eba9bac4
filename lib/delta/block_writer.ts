import { brotli } from "../archive/zlib.ts";
import type { Progress } from "../base/reporter.ts";
import { pool } from "../workers/pool.ts";
import { shared } from "../workers/shared_memory.ts";
import type { Task } from "../workers/task.ts";
import { mapStreams, MAX_BLOCK_BYTES, STREAMS } from "./format.ts";
import { ByteSink } from "./varint.ts";

/** An operation is no longer than this, so that one more always fits in a block. */
export const MAX_OPERATION_BYTES: number = 1 << 20;
const FULL_BLOCK_BYTES = MAX_BLOCK_BYTES - 4 * MAX_OPERATION_BYTES;
/** The best compression takes seconds for each megabyte, so it is spent on only so many. */
const THOROUGH_BYTES = 400 << 20;
const [QUICK, GOOD, NEXT_BEST, BEST] = [1, 9, 10, 11];
const LONG_STREAM_BYTES = 1 << 20;

export const COMPRESS: Task<{ bytes: Uint8Array; quality: number }, Uint8Array> = {
  name: "compress",
  run({ bytes, quality }) {
    const quick = bytes.length > LONG_STREAM_BYTES ? brotli(bytes, QUICK) : undefined;
    return quick && quick.length > 0.995 * bytes.length ? quick : brotli(bytes, quality);
  },
};

/** Turns operations into a delta's blocks, which the worker pool compresses while the next are filled. */
export class BlockWriter {
  readonly #streams = mapStreams(() => new ByteSink());
  readonly #underWay: Promise<Uint8Array[]>[] = [];
  #position = 0;
  #gap = 0;
  /** The operation that is being added to. */
  #operation = { literal: 0, copied: 0, seek: 0 };
  #covered = 0;
  #compressedBytes = 0;

  constructor(
    private readonly write: (bytes: Uint8Array) => void,
    private readonly progress: Progress,
    private readonly signal: AbortSignal,
  ) {}

  /** It takes at most `MAX_OPERATION_BYTES`. */
  addLiteral(bytes: Uint8Array): void {
    if (this.#operation.copied > 0) this.#closeOperation();
    this.#streams.literals.bytes(bytes);
    this.#operation.literal += bytes.length;
    this.#covered += bytes.length;
  }

  /** Adds as many new bytes, as changes to the old ones that lie at `from`. */
  addCopy(fresh: Uint8Array, old: Uint8Array, from: number): void {
    if (this.#operation.copied > 0 && from !== this.#position) this.#closeOperation();
    this.#operation.seek += from - this.#position;
    this.#operation.copied += fresh.length;
    this.#position = from + fresh.length;
    this.#covered += fresh.length;
    const { gaps, differences } = this.#streams;
    let gap = this.#gap;
    for (let index = 0; index < fresh.length; index++) {
      if (fresh[index] === old[index]) gap++;
      else {
        gaps.number(gap);
        differences.byte(fresh[index] - old[index]);
        gap = 0;
      }
    }
    this.#gap = gap;
  }

  get isFull(): boolean {
    return STREAMS.reduce((size, name) => size + this.#streams[name].length, 0) > FULL_BLOCK_BYTES;
  }

  async closeBlock(): Promise<void> {
    this.#closeOperation();
    const covered = this.#covered;
    const streams = STREAMS.map((name) => shared([this.#streams[name].take()]));
    const total = streams.reduce((size, { length }) => size + length, 0);
    const stored: Uint8Array[] = [];
    // The longest go first, so that no thread is left with one at the end.
    const tasks = [...streams.entries()].sort(([, a], [, b]) => b.length - a.length).map(
      async ([index, bytes]) => {
        const quality = this.#qualityFor(STREAMS[index], bytes.length);
        stored[index] = await pool.run(COMPRESS, { bytes, quality }, this.signal);
        this.progress.advance(covered * bytes.length / total);
      },
    );
    const block = Promise.all(tasks).then(() => stored);
    // A failure is thrown later, where the block is awaited.
    block.catch(() => {});
    this.#underWay.push(block);
    this.#compressedBytes += total;
    this.#gap = this.#covered = 0;
    if (this.#underWay.length > pool.size) await this.#writeOldest();
  }

  async finish(): Promise<void> {
    if (this.#covered > 0) await this.closeBlock();
    while (this.#underWay.length > 0) await this.#writeOldest();
  }

  /** On gaps, `BEST` takes nearly three times as long as `NEXT_BEST`, and gains under 1%. */
  #qualityFor(stream: typeof STREAMS[number], length: number): number {
    if (this.#compressedBytes >= THOROUGH_BYTES) return GOOD;
    return stream === "gaps" && length > LONG_STREAM_BYTES ? NEXT_BEST : BEST;
  }

  #closeOperation(): void {
    const { literal, copied, seek } = this.#operation;
    this.#streams.literalLengths.number(literal);
    this.#streams.copyLengths.number(copied);
    this.#streams.seeks.signed(seek);
    this.#operation = { literal: 0, copied: 0, seek: 0 };
  }

  async #writeOldest(): Promise<void> {
    const stored = await this.#underWay.shift() ?? [];
    const header = new DataView(new ArrayBuffer(4 * stored.length));
    stored.forEach(({ length }, index) => header.setUint32(4 * index, length, true));
    for (const bytes of [new Uint8Array(header.buffer), ...stored]) this.write(bytes);
  }
}
