import wasm from "liblzma.wasm" with { type: "bytes" };
import { lazy } from "../base/async.ts";
import type { Chunks } from "../base/bytes.ts";
import { UpstepError } from "../base/errors.ts";
import { formatBytes } from "../base/wording.ts";
import { damaged } from "./zlib.ts";

interface Liblzma {
  memory: WebAssembly.Memory;
  initialise(): void;
  malloc(bytes: number): number;
  lzma_stream_decoder(stream: number, memoryLimit: bigint, flags: number): number;
  lzma_code(stream: number, action: number): number;
}

/** The build shortens its exports' names, so these hold for the pinned version alone. */
const EXPORTS: Record<keyof Liblzma, string> = {
  memory: "b",
  initialise: "c",
  malloc: "s",
  lzma_stream_decoder: "r",
  lzma_code: "f",
};

const RUN = 0, FINISH = 3, CONCATENATED = 8;
const OK = 0, STREAM_END = 1, OUT_OF_MEMORY = 5, OVER_LIMIT = 6, UNSUPPORTED = 8;
/** Offsets in an `lzma_stream`, and a size that is ample for one. */
const NEXT_IN = 0, AVAIL_IN = 4, NEXT_OUT = 16, AVAIL_OUT = 20, STREAM_BYTES = 256;
const BUFFER_BYTES = 1 << 18;
/** `xz -9` needs 65 MiB, and the build's heap ends at 256. */
const MEMORY_LIMIT = 200 << 20;

const compiled = lazy(() => new WebAssembly.Module(wasm as Uint8Array<ArrayBuffer>));

/** Decompresses any number of joined xz streams, with every filter and check that xz has. */
export async function* unxz(chunks: Chunks): AsyncGenerator<Uint8Array> {
  const decoder = new Decoder();
  for await (const chunk of chunks) {
    for (let start = 0; start < chunk.length; start += BUFFER_BYTES) {
      yield* decoder.decode(chunk.subarray(start, start + BUFFER_BYTES), RUN);
    }
  }
  yield* decoder.decode(new Uint8Array(), FINISH);
}

/** Each has a heap of its own, which goes when it does. */
class Decoder {
  readonly #library = instantiate();
  readonly #stream = this.#library.malloc(STREAM_BYTES);
  readonly #input = this.#library.malloc(BUFFER_BYTES);
  readonly #output = this.#library.malloc(BUFFER_BYTES);

  constructor() {
    this.#heap.fill(0, this.#stream, this.#stream + STREAM_BYTES);
    this.#library.lzma_stream_decoder(this.#stream, BigInt(MEMORY_LIMIT), CONCATENATED);
  }

  *decode(bytes: Uint8Array, action: number): Generator<Uint8Array> {
    this.#heap.set(bytes, this.#input);
    this.#set(NEXT_IN, this.#input);
    this.#set(AVAIL_IN, bytes.length);
    for (let result = OK; result === OK && (action === FINISH || this.#get(AVAIL_IN) > 0);) {
      this.#set(NEXT_OUT, this.#output);
      this.#set(AVAIL_OUT, BUFFER_BYTES);
      result = this.#library.lzma_code(this.#stream, action);
      if (result !== OK && result !== STREAM_END) throw failure(result);
      yield this.#heap.slice(this.#output, this.#output + BUFFER_BYTES - this.#get(AVAIL_OUT));
    }
  }

  /** A view lasts only until the heap grows. */
  get #heap(): Uint8Array {
    return new Uint8Array(this.#library.memory.buffer);
  }

  #get(field: number): number {
    return new DataView(this.#heap.buffer).getUint32(this.#stream + field, true);
  }

  #set(field: number, value: number): void {
    new DataView(this.#heap.buffer).setUint32(this.#stream + field, value, true);
  }
}

function instantiate(): Liblzma {
  const resizeHeap = (bytes: number): number =>
    library.memory.grow(Math.ceil((bytes - library.memory.buffer.byteLength) / 65536));
  const { exports } = new WebAssembly.Instance(compiled(), { a: { a: resizeHeap } });
  const library = Object.fromEntries(
    Object.entries(EXPORTS).map(([name, short]) => [name, exports[short]]),
  ) as unknown as Liblzma;
  library.initialise();
  return library;
}

function failure(result: number): UpstepError {
  if (result === OVER_LIMIT || result === OUT_OF_MEMORY) {
    const limit = formatBytes(MEMORY_LIMIT);
    return new UpstepError("limit", `its xz dictionary is larger than the limit of ${limit}`);
  }
  return result === UNSUPPORTED
    ? new UpstepError("integrity", "it uses an xz filter or option that liblzma does not know")
    : damaged("xz", `liblzma's error ${result}`);
}
