import { type Chunks, concat } from "../base/bytes.ts";
import { decodeBlockStream } from "./bzip2_codec.ts";
import { damaged } from "./zlib.ts";

/** The 48-bit marks that start a block and end a stream. They can lie at any bit. */
const BLOCK = 0x314159265359, END = 0x177245385090;
const MARK_BITS = 48, CRC_BITS = 32;
const MAX_BLOCK_BYTES = 2 << 20;

/** For each pair of bytes, whether it can be the second and third of a mark. */
const CANDIDATES = new Uint8Array(1 << 16);
for (const mark of [BLOCK, END]) {
  for (let shift = 0; shift < 8; shift++) {
    CANDIDATES[Math.floor(mark / 2 ** (24 + shift)) & 0xffff] |= 1 << shift;
  }
}

/**
 * Decompresses any number of joined bzip2 streams. The library takes only whole streams, so each
 * block is cut out and wrapped as a stream of its own, which bounds the memory.
 */
export async function* bunzip2(chunks: Chunks): AsyncGenerator<Uint8Array> {
  await using input = new BitWindow(chunks);
  let streams = 0;
  while (await input.has(8)) {
    if (!await input.has(32) || input.bits(0, 24) !== 0x425a68) {
      // bzip2 too ignores what follows the last stream, such as a tape's padding.
      if (streams > 0) return;
      break;
    }
    input.skip(32);
    yield* blocksOf(input);
    streams++;
  }
  if (streams === 0) throw damaged("bzip2", "no stream header");
}

async function* blocksOf(input: BitWindow): AsyncGenerator<Uint8Array> {
  let combinedCrc = 0;
  while (await input.has(MARK_BITS + CRC_BITS)) {
    const [mark, crc] = [input.bits(0, MARK_BITS), input.bits(MARK_BITS, CRC_BITS)];
    if (mark === END && crc === combinedCrc) return input.skipToByte(MARK_BITS + CRC_BITS);
    if (mark !== BLOCK) throw damaged("bzip2", "wrong stream checksum");
    combinedCrc = ((combinedCrc << 1 | combinedCrc >>> 31) ^ crc) >>> 0;
    let block: Uint8Array | undefined;
    let length = 0;
    // Compressed data can hold a mark by chance; the block then fails and is tried longer.
    for (let tries = 0; !block; tries++) {
      length = await input.nextMark(length + 1);
      if (length < 0 || tries === 8) throw damaged("bzip2", "a block does not decode");
      block = decodeBlockStream(asStream(input, length, crc));
    }
    input.skip(length);
    yield block;
  }
  throw damaged("bzip2", "no end of stream");
}

function asStream(input: BitWindow, length: number, crc: number): Uint8Array {
  const stream = new Uint8Array(4 + Math.ceil((length + MARK_BITS + CRC_BITS) / 8));
  stream.set([0x42, 0x5a, 0x68, 0x39]);
  input.copyTo(stream.subarray(4), length);
  const trailer = END.toString(2).padStart(MARK_BITS, "0") +
    crc.toString(2).padStart(CRC_BITS, "0");
  [...trailer].forEach((bit, index) =>
    stream[4 + (length + index >> 3)] |= Number(bit) << 7 - (length + index) % 8
  );
  return stream;
}

/** The unread part of a stream, addressed in bits. */
class BitWindow implements AsyncDisposable {
  readonly #source: AsyncGenerator<Uint8Array>;
  #bytes: Uint8Array = new Uint8Array();
  #start = 0;

  constructor(chunks: Chunks) {
    this.#source = (async function* () {
      yield* chunks;
    })();
  }

  async has(bits: number): Promise<boolean> {
    while (this.#bytes.length * 8 - this.#start < bits) {
      const next = await this.#source.next();
      if (next.done) return false;
      this.#bytes = concat([this.#bytes, next.value]);
    }
    return true;
  }

  bits(offset: number, count: number): number {
    let value = 0;
    for (let at = this.#start + offset; count-- > 0; at++) {
      value = value * 2 + (this.#bytes[at >> 3] >> 7 - (at & 7) & 1);
    }
    return value;
  }

  skip(bits: number): void {
    this.#bytes = this.#bytes.subarray(this.#start + bits >> 3);
    this.#start = this.#start + bits & 7;
  }

  skipToByte(bits: number): void {
    this.skip(bits + (-(this.#start + bits) & 7));
  }

  /** The offset of the first mark at or after `from`; -1 if no block could be so long. */
  async nextMark(from: number): Promise<number> {
    let index = this.#start + from >> 3;
    while (index < MAX_BLOCK_BYTES && await this.has((index + 8) * 8 - this.#start)) {
      const bytes = this.#bytes;
      for (const last = bytes.length - 8; index <= last; index++) {
        const shifts = CANDIDATES[bytes[index + 1] << 8 | bytes[index + 2]];
        for (let shift = 0; shifts >> shift; shift++) {
          const offset = index * 8 + shift - this.#start;
          if (
            shifts >> shift & 1 && offset >= from &&
            [BLOCK, END].includes(this.bits(offset, MARK_BITS))
          ) return offset;
        }
      }
    }
    return -1;
  }

  copyTo(target: Uint8Array, bits: number): void {
    const [bytes, shift, count] = [this.#bytes, this.#start, Math.ceil(bits / 8)];
    for (let index = 0; index < count; index++) {
      target[index] = bytes[index] << shift | bytes[index + 1] >> 8 - shift;
    }
    target[count - 1] &= 0xff << (-bits & 7);
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.#source.return(undefined);
  }
}
