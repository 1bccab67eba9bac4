import { createHash } from "node:crypto";

export function sha256Of(data: Uint8Array | string): string {
  return sha256OfParts([data]);
}

export function sha256OfParts(parts: readonly (Uint8Array | string)[]): string {
  return parts.reduce((hash, part) => hash.update(part), createHash("sha256")).digest("hex");
}
