import { decodeRoughly } from "../formats/text.ts";
import { readChunks } from "../fs/files.ts";
import { keyKindIn } from "../trust/minisign.ts";

const MAX_KEY_FILE_BYTES = 1024;

/** Recognises minisign's key files by their content, whatever they are called. */
export function keyKindOf(path: string, size: number): "secret" | "public" | undefined {
  if (size > MAX_KEY_FILE_BYTES || size < 56) return undefined;
  const [bytes] = readChunks(path);
  const text = decodeRoughly(bytes);
  const kind = keyKindIn(text);
  // A script may well end in a public key.
  return kind === "public" && !text.startsWith("untrusted comment:") ? undefined : kind;
}
