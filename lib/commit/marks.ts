import type { Entry } from "../plan/overlay.ts";
import type { FileStatus } from "../system/file_status.ts";
import { statOf } from "../system/files.ts";
import { sha256OfFile } from "../trust/digest.ts";

/**
 * A mark tells later whether something is still as upstep placed it: a file's SHA-256, or else its
 * size and time, or a link's target. `path` is where the entry has been assembled.
 */
export function markOf({ kind, bytes }: Entry, path: string): string {
  if (kind === "folder") return "";
  return bytes?.sha256 ?? outwardMark(path, statOf(path));
}

/** `hasSha256` lets a caller use a cache. */
export function bearsMark(
  path: string,
  mark: string,
  hasSha256: (path: string, sha256: string) => boolean = readsAs,
): boolean {
  const stat = statOf(path);
  if (!/^[\da-f]{64}$/.test(mark)) return outwardMark(path, stat) === mark;
  return stat?.kind === "file" && hasSha256(path, mark);
}

function outwardMark(path: string, stat: FileStatus | undefined): string {
  return stat?.kind === "link"
    ? `-> ${Deno.readLinkSync(path)}`
    : `${stat?.size} at ${stat?.modified}`;
}

function readsAs(path: string, sha256: string): boolean {
  try {
    return sha256OfFile(path, statOf(path)?.size ?? 0) === sha256;
  } catch (error) {
    if (error instanceof Deno.errors.PermissionDenied) return false;
    throw error;
  }
}
