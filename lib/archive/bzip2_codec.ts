import wasm from "libbzip2.wasm" with { type: "bytes" };

interface Libbzip2 {
  memory: WebAssembly.Memory;
  __wasm_call_ctors(): void;
  malloc(bytes: number): number;
  free(pointer: number): void;
  BZ2_bzBuffToBuffDecompress(
    to: number,
    length: number,
    from: number,
    fromLength: number,
    small: 0,
    verbose: 0,
  ): number;
}

const OK = 0, OUTPUT_FULL = -8;

/** Run-length coding lets one block of 900 kB stand for up to 46 MB. */
const OUTPUT_SIZES = [2 << 20, 48 << 20];

let library: Libbzip2 | undefined;

function load(): Libbzip2 {
  const unused = (): never => {
    throw new Error("libbzip2 met an internal error");
  };
  const heap = (): WebAssembly.Memory => exports.memory;
  const env = {
    exit: unused,
    emscripten_memcpy_big: (to: number, from: number, length: number) =>
      void new Uint8Array(heap().buffer).copyWithin(to, from, from + length),
    emscripten_resize_heap: (bytes: number) =>
      heap().grow(Math.ceil((bytes - heap().buffer.byteLength) / 65536)),
  };
  const wasi = { fd_close: unused, fd_write: unused, fd_seek: unused };
  const module = new WebAssembly.Module(wasm as Uint8Array<ArrayBuffer>);
  const exports = new WebAssembly.Instance(module, { env, wasi_snapshot_preview1: wasi })
    .exports as unknown as Libbzip2;
  exports.__wasm_call_ctors();
  return exports;
}

/** Decodes a bzip2 stream of one block, with libbzip2. Undefined if it is not valid. */
export function decodeBlockStream(stream: Uint8Array): Uint8Array | undefined {
  const { memory, malloc, free, BZ2_bzBuffToBuffDecompress: decompress } = library ??= load();
  for (const size of OUTPUT_SIZES) {
    const length = malloc(4 + stream.length + size);
    const [input, output] = [length + 4, length + 4 + stream.length];
    try {
      new Uint8Array(memory.buffer).set(stream, input);
      new DataView(memory.buffer).setUint32(length, size, true);
      const result = decompress(output, length, input, stream.length, 0, 0);
      const produced = new DataView(memory.buffer).getUint32(length, true);
      if (result === OK) return new Uint8Array(memory.buffer).slice(output, output + produced);
      if (result !== OUTPUT_FULL) break;
    } finally {
      free(length);
    }
  }
  return undefined;
}
