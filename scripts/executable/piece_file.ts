/** A part of the program that is loaded as one. */
export interface Piece {
  /** An object that has a `Body` of `loader.ts` under each module's name. */
  source: string;
  /** V8's bytecode for the parts of it that ran in the rehearsal. It may be empty. */
  bytecode: Uint8Array;
}

/** The piece that every run loads. Any other is one module, and has its name. */
export const CORE = "core";

/** It ends the source, which has none. */
const SEPARATOR = 0;
/** As a little-endian number. */
const ZSTD_MAGIC = 0xfd2fb528;
const ENDING = ".piece";
const decoder = new TextDecoder();

/** `deno compile` would take a name that ends in `.js` for a module. */
function pathOf(folder: string, name: string): string {
  return `${folder}/${name}${ENDING}`;
}

export function readPiece(folder: string, name: string): Piece {
  const stored = Deno.readFileSync(pathOf(folder, name));
  const bytes = new DataView(stored.buffer).getUint32(stored.byteOffset, true) === ZSTD_MAGIC
    ? process.getBuiltinModule("node:zlib").zstdDecompressSync(stored)
    : stored;
  const end = bytes.indexOf(SEPARATOR);
  return { source: decoder.decode(bytes.subarray(0, end)), bytecode: bytes.subarray(end + 1) };
}

export function writePiece(folder: string, name: string, { source, bytecode }: Piece): void {
  const path = pathOf(folder, name);
  Deno.writeTextFileSync(path, source + String.fromCharCode(SEPARATOR));
  Deno.writeFileSync(path, bytecode, { append: true });
}

/**
 * At each start the runtime makes two copies of all that an executable holds, used or not. The core
 * is spared, since setting a decoder up would cost more than that.
 */
export function compressAllButCore(folder: string): void {
  const { constants, zstdCompressSync } = process.getBuiltinModule("node:zlib");
  const params = { [constants.ZSTD_c_compressionLevel]: 19 };
  for (const { name } of Deno.readDirSync(folder)) {
    if (name === CORE + ENDING) continue;
    const bytes = Deno.readFileSync(`${folder}/${name}`);
    const options = { params, pledgedSrcSize: bytes.length };
    Deno.writeFileSync(`${folder}/${name}`, zstdCompressSync(bytes, options));
  }
}
