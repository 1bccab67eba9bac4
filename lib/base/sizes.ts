export function sum(sizes: Iterable<number>): number {
  return Iterator.from(sizes).reduce((total, size) => total + size, 0);
}

export function totalSize(files: readonly { size: number }[]): number {
  return files.reduce((total, { size }) => total + size, 0);
}

/** The most that gzip or zstd makes of so many bytes, even if they do not compress. */
export function compressedBound(size: number): number {
  return Math.ceil(size * 1.01) + 1024;
}
