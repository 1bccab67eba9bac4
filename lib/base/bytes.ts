import { UpstepError } from "./errors.ts";

/** A stream of bytes. A chunk stays valid after the next one is read. */
export type Chunks = AsyncIterable<Uint8Array> | Iterable<Uint8Array>;

export function concat(chunks: readonly Uint8Array[]): Uint8Array<ArrayBuffer> {
  const whole = new Uint8Array(chunks.reduce((size, chunk) => size + chunk.length, 0));
  let offset = 0;
  for (const chunk of chunks) {
    whole.set(chunk, offset);
    offset += chunk.length;
  }
  return whole;
}

/**
 * Reads a stream into memory, and throws `tooLarge()` as soon as it passes `limit`. With
 * `likelySize` right, the bytes are held only once.
 */
export async function collect(
  chunks: Chunks,
  limit: number,
  tooLarge: () => Error,
  likelySize = 0,
): Promise<Uint8Array<ArrayBuffer>> {
  const start = new Uint8Array(Math.min(likelySize, limit));
  const rest: Uint8Array[] = [];
  let [size, filled] = [0, 0];
  for await (const chunk of chunks) {
    if ((size += chunk.length) > limit) throw tooLarge();
    if (size > start.length) rest.push(chunk);
    else filled = (start.set(chunk, filled), size);
  }
  return size === start.length ? start : concat([start.subarray(0, filled), ...rest]);
}

export function startsWithBytes(bytes: Uint8Array, prefix: readonly number[]): boolean {
  return prefix.every((byte, index) => bytes[index] === byte);
}

export function utf8(text: string): Uint8Array<ArrayBuffer> {
  return new TextEncoder().encode(text);
}

export function fromUtf8(bytes: Uint8Array): string {
  return new TextDecoder().decode(bytes);
}

/** For names, of which a byte order mark is a part. */
const STRICT_UTF8 = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });

/** Undefined if the bytes are not UTF-8. */
export function strictUtf8(bytes: Uint8Array): string | undefined {
  try {
    return STRICT_UTF8.decode(bytes);
  } catch {
    return undefined;
  }
}

/** Cuts a stream into pieces of known length. */
export class ByteReader implements AsyncDisposable {
  readonly #source: AsyncIterator<Uint8Array> | Iterator<Uint8Array>;
  #pending: Uint8Array = new Uint8Array();

  constructor(chunks: Chunks) {
    this.#source = Symbol.asyncIterator in chunks
      ? chunks[Symbol.asyncIterator]()
      : chunks[Symbol.iterator]();
  }

  async atEnd(): Promise<boolean> {
    while (this.#pending.length === 0) {
      const next = await this.#source.next();
      if (next.done) return true;
      this.#pending = next.value;
    }
    return false;
  }

  /** The next `length` bytes, which must be consumed before anything else is read. */
  take(length: number): Chunks {
    return length <= this.#pending.length ? [this.#cut(length)] : this.#stream(length);
  }

  async read(length: number): Promise<Uint8Array> {
    if (length <= this.#pending.length) return this.#cut(length);
    return concat(await Array.fromAsync(this.#stream(length)));
  }

  /** Fewer bytes come only at the end. */
  async readUpTo(length: number): Promise<Uint8Array> {
    if (length <= this.#pending.length) return this.#cut(length);
    const pieces: Uint8Array[] = [];
    while (length > 0 && !await this.atEnd()) {
      const piece = this.#cut(length);
      length -= piece.length;
      pieces.push(piece);
    }
    return concat(pieces);
  }

  async *rest(): AsyncGenerator<Uint8Array> {
    while (!await this.atEnd()) yield this.#cut(Infinity);
  }

  /** Reads to the end, which makes a decompressor upstream check its trailer. */
  async drain(limit: number): Promise<void> {
    while (!await this.atEnd()) {
      limit -= this.#cut(Infinity).length;
      if (limit < 0) throw new UpstepError("integrity", "there is more data after its end");
    }
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.#source.return?.();
  }

  async *#stream(length: number): AsyncGenerator<Uint8Array> {
    while (length > 0) {
      if (await this.atEnd()) throw new UpstepError("integrity", "the data is truncated");
      const piece = this.#cut(length);
      length -= piece.length;
      yield piece;
    }
  }

  #cut(length: number): Uint8Array {
    const piece = this.#pending.subarray(0, length);
    this.#pending = this.#pending.subarray(piece.length);
    return piece;
  }
}
