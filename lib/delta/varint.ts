import { UpstepError } from "../base/errors.ts";

export function corrupt(cause: string): UpstepError {
  return new UpstepError("integrity", `the delta is corrupt (${cause})`);
}

/** A growing list of bytes and of numbers, seven bits to a byte. */
export class ByteSink {
  #bytes = new Uint8Array(1024);
  length = 0;

  byte(value: number): void {
    this.#reserve(1);
    this.#bytes[this.length++] = value;
  }

  bytes(values: Uint8Array): void {
    this.#reserve(values.length);
    this.#bytes.set(values, this.length);
    this.length += values.length;
  }

  number(value: number): void {
    for (; value >= 0x80; value = Math.floor(value / 0x80)) this.byte(value % 0x80 | 0x80);
    this.byte(value);
  }

  signed(value: number): void {
    this.number(value < 0 ? -2 * value - 1 : 2 * value);
  }

  /** Everything so far, valid until the next write. The sink is then empty. */
  take(): Uint8Array {
    const bytes = this.#bytes.subarray(0, this.length);
    this.length = 0;
    return bytes;
  }

  #reserve(count: number): void {
    if (this.length + count <= this.#bytes.length) return;
    const larger = new Uint8Array(2 * (this.length + count));
    larger.set(this.#bytes);
    this.#bytes = larger;
  }
}

/** Reads what a `ByteSink` wrote. */
export class ByteSource {
  #position = 0;

  constructor(private readonly data: Uint8Array) {}

  get atEnd(): boolean {
    return this.#position === this.data.length;
  }

  byte(): number {
    if (this.atEnd) throw corrupt("a stream ends early");
    return this.data[this.#position++];
  }

  bytes(count: number): Uint8Array {
    if (count > this.data.length - this.#position) throw corrupt("a stream ends early");
    return this.data.subarray(this.#position, this.#position += count);
  }

  number(): number {
    for (let value = 0, scale = 1; scale < 2 ** 49; scale *= 0x80) {
      const byte = this.byte();
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return value;
    }
    throw corrupt("a number is too large");
  }

  signed(): number {
    const value = this.number();
    return value % 2 === 1 ? -(value + 1) / 2 : value / 2;
  }
}
