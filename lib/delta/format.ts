/**
 * A delta is a list of blocks. A block is the stored lengths of its streams, as 32-bit numbers,
 * and then the streams, each compressed with brotli. Similar data compresses best together.
 *
 * - literalLengths, copyLengths, seeks: for each operation, how many new bytes follow, how many
 *   old ones are then copied, and how far the old position moves before the copy.
 * - gaps, differences: how many copied bytes are unchanged, and what is added to the next one.
 * - literals: the new bytes.
 */
export const STREAMS = [
  "literalLengths",
  "copyLengths",
  "seeks",
  "gaps",
  "differences",
  "literals",
] as const;

export type Streams<T> = Record<typeof STREAMS[number], T>;

export function mapStreams<T>(
  make: (name: typeof STREAMS[number], index: number) => T,
): Streams<T> {
  return Object.fromEntries(STREAMS.map((name, index) => [name, make(name, index)])) as Streams<T>;
}

/** What a block's streams may hold together, which bounds the memory needed to apply it. */
export const MAX_BLOCK_BYTES: number = 12 << 20;
