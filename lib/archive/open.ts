import type { Chunks } from "../base/bytes.ts";
import type { ArchiveFormat, Compression } from "../plan/payload.ts";
import { readChunks } from "../system/files.ts";
import type { ArchiveEntry, ReadOptions } from "./entry.ts";
import { gunzip, unzstd } from "./zlib.ts";

/** bzip2 and the archive readers are large, so each is loaded only when it is needed. */
export async function decompress(compression: Compression, chunks: Chunks): Promise<Chunks> {
  if (compression === "plain") return chunks;
  if (compression === "bzip2") return (await import("./bzip2.ts")).bunzip2(chunks);
  return compression === "gzip" ? gunzip(chunks) : unzstd(chunks);
}

export async function openArchive(
  format: ArchiveFormat,
  path: string,
  options: ReadOptions,
): Promise<AsyncIterable<ArchiveEntry>> {
  if (format === "zip") return (await import("./zip.ts")).readZip(path, options);
  const compression = ({ "tar": "plain", "tar.gz": "gzip", "tar.bz2": "bzip2" } as const)[format];
  const chunks = await decompress(compression, readChunks(path));
  const isWhole = options.isWhole || compression !== "plain";
  return (await import("./tar.ts")).readTar(chunks, { ...options, isWhole });
}

/** Tells gzip and bzip2 by their first bytes. */
export function sniffCompression([a, b, c, d]: Uint8Array): "gzip" | "bzip2" | "plain" {
  if (a === 0x1f && b === 0x8b) return "gzip";
  return a === 0x42 && b === 0x5a && c === 0x68 && d > 0x30 && d <= 0x39 ? "bzip2" : "plain";
}
