import { fromUtf8 } from "../base/bytes.ts";
import { readChunks } from "../system/files.ts";

const MAX_KEY_FILE_BYTES = 1024;

/** Tells minisign's key files by their content, whatever they are called. */
export function keyKindOf(path: string, size: number): "secret" | "public" | undefined {
  if (size > MAX_KEY_FILE_BYTES || size < 56) return undefined;
  const [bytes] = readChunks(path);
  const line = /^untrusted comment:.*\n(RW[\w+/=]+)\s*$/.exec(fromUtf8(bytes).replaceAll("\r", ""))
    ?.[1];
  return line?.length === 212 ? "secret" : line?.length === 56 ? "public" : undefined;
}
