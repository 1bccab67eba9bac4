import { zstd } from "../archive/zlib.ts";
import type { Chunks } from "../base/bytes.ts";
import { UpstepError } from "../base/errors.ts";
import { totalSize } from "../base/sizes.ts";
import { heed } from "../base/tasks.ts";
import type { Fingerprint } from "../plan/payload.ts";
import { readChunks } from "../system/files.ts";
import { Verifier } from "../trust/digest.ts";

/** Splits files, in order, into runs of about `bytes` each. */
export function groupBySize<File extends { size: number }>(
  files: readonly File[],
  bytes: number,
): File[][] {
  const groups: File[][] = [];
  let filled = Infinity;
  for (const file of files) {
    if (filled >= bytes) [filled, groups[groups.length]] = [0, []];
    groups[groups.length - 1].push(file);
    filled += file.size;
  }
  return groups;
}

/** The files, joined and compressed. It fails if one no longer is as it was hashed. */
export function packOf(
  files: readonly (Fingerprint & { path: string })[],
  level: number,
  signal: AbortSignal,
): Chunks {
  async function* contents(): AsyncGenerator<Uint8Array> {
    for (const { path, size, sha256 } of files) {
      const verifier = new Verifier(path);
      for (const chunk of readChunks(path, { length: size })) {
        await heed(signal);
        verifier.update(chunk);
        yield chunk;
      }
      if (verifier.finish().sha256 === sha256) continue;
      throw new UpstepError(
        "conflict",
        `${path} changed while it was read. Run again when nothing writes to it.`,
      );
    }
  }
  return zstd(contents(), level, totalSize(files));
}
