/** Joins chunks in memory that every thread can see. */
export function shared(chunks: readonly Uint8Array[]): Uint8Array {
  const bytes = sharedBytes(chunks.reduce((size, { length }) => size + length, 0));
  chunks.reduce((at, chunk) => (bytes.set(chunk, at), at + chunk.length), 0);
  return bytes;
}

export function sharedBytes(length: number): Uint8Array {
  return new Uint8Array(new SharedArrayBuffer(length));
}
