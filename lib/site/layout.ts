import { compressedBound } from "../base/sizes.ts";
import { type Download, expecting, type Fingerprint } from "../plan/payload.ts";

export const DEFAULT_CHANNEL = "stable";
export const CHANNEL_NAME = /^\w[\w.-]{0,63}$/;
/** For publishers, since a host's folder cannot be listed. Clients never read it. */
export const CHANNEL_LIST = "channels.txt";
export const ANY_PLATFORM = "any";

export const MAYBE_PRUNED =
  "The publisher may have pruned this release; the newest is always whole.";

export function channelName(channel: string): string {
  return `${channel}.json`;
}

/** Named by the hash of its stored bytes. */
export function objectName(sha256: string): string {
  return `objects/${sha256.slice(0, 2)}/${sha256}`;
}

/** One file, compressed with zstd, named by the hash of its content. */
export function fileName(sha256: string): string {
  return `files/${sha256.slice(0, 2)}/${sha256}`;
}

export function deltaKey(tree: string): string {
  return tree.slice(0, 16);
}

/** `bases` are the site's addresses, each ending in `/`. */
export function fileDownload(bases: readonly string[], file: Fingerprint): Download {
  const atMost = compressedBound(file.size);
  const urls = bases.map((base) => base + fileName(file.sha256));
  return {
    payload: {
      urls,
      expected: { atMost, digests: [] },
      packaging: { kind: "zstd" },
      ifAbsent: MAYBE_PRUNED,
    },
    installed: expecting(file),
  };
}
