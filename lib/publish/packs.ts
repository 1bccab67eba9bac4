import { zstd } from "../archive/zlib.ts";
import { heed } from "../base/async.ts";
import type { Chunks } from "../base/bytes.ts";
import { totalSize } from "../base/sizes.ts";
import { readChunks } from "../fs/files.ts";
import type { Fingerprint } from "../plan/payload.ts";
import { Verifier } from "../trust/digest.ts";
import { shared } from "../workers/shared_memory.ts";
import type { Task } from "../workers/task.ts";
import { changedMeanwhile } from "./scan_build.ts";

export type BuiltFile = Fingerprint & { path: string };

/** Making a file costs a client about as much as unpacking this many bytes. */
const BYTES_PER_FILE = 2048;
export const SITE_LEVEL = 12;

/** It yields one pack for each list of files. They are small enough to hold in memory. */
export const MAKE_PACKS: Task<BuiltFile[][], Uint8Array[]> = {
  name: "pack",
  async run(lists) {
    const packs: Uint8Array[] = [];
    for (const files of lists) packs.push(shared(await Array.fromAsync(packOf(files, SITE_LEVEL))));
    return packs;
  },
};

/** Splits files, in order, into runs of at most `bytes` each. A larger file stands alone. */
export function groupBySize<File extends { size: number }>(
  files: readonly File[],
  bytes: number,
): File[][] {
  const groups: File[][] = [];
  let filled = Infinity;
  for (const file of files) {
    const weight = file.size + BYTES_PER_FILE;
    if (filled + weight > bytes) [filled, groups[groups.length]] = [0, []];
    groups[groups.length - 1].push(file);
    filled += weight;
  }
  return groups;
}

/** The files, joined and compressed. It fails if one no longer is as it was hashed. */
export function packOf(files: readonly BuiltFile[], level: number, signal?: AbortSignal): Chunks {
  async function* contents(): AsyncGenerator<Uint8Array> {
    for (const { path, size, sha256 } of files) {
      const verifier = new Verifier(path);
      for (const chunk of readChunks(path, { length: size })) {
        if (signal) await heed(signal);
        verifier.update(chunk);
        yield chunk;
      }
      if (verifier.finish().sha256 !== sha256) throw changedMeanwhile(path);
    }
  }
  return zstd(contents(), level, totalSize(files));
}
