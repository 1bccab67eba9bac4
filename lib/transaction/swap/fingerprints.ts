import type { FileStatus } from "../../fs/file_status.ts";
import { statOf } from "../../fs/files.ts";
import type { Stat } from "../../plan/disk_view.ts";
import { sha256IfReadable } from "../../trust/digest.ts";

/** The application is stopped meanwhile, so a larger file is not read for its fingerprint. */
const MAX_HASHED_BYTES = 1 << 20;

/**
 * A fingerprint tells later whether something is still as upstep placed it: a file's SHA-256, or else its
 * size and time, or a link's target. `path` is where the entry has been assembled.
 */
export function fingerprintOf(kind: Stat["kind"], path: string, sha256?: string): string {
  if (kind === "folder") return "";
  if (sha256) return sha256;
  const stat = statOf(path);
  const isSmall = stat?.kind === "file" && stat.size <= MAX_HASHED_BYTES;
  return (isSmall ? sha256IfReadable(path) : undefined) ??
    outwardFingerprint(path, stat);
}

/** `hasSha256` lets a caller use a cache. */
export function hasFingerprint(
  path: string,
  fingerprint: string,
  hasSha256: (path: string, sha256: string) => boolean = readsAs,
): boolean {
  const stat = statOf(path);
  if (!/^[\da-f]{64}$/.test(fingerprint)) return outwardFingerprint(path, stat) === fingerprint;
  return stat?.kind === "file" && hasSha256(path, fingerprint);
}

function outwardFingerprint(path: string, stat: FileStatus | undefined): string {
  return stat?.kind === "link"
    ? `-> ${Deno.readLinkSync(path)}`
    : `${stat?.size} at ${stat?.modified}`;
}

function readsAs(path: string, sha256: string): boolean {
  return sha256IfReadable(path) === sha256;
}
