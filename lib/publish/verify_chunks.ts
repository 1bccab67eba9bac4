import type { Chunks } from "../base/bytes.ts";
import type { Expected, Fingerprint } from "../plan/payload.ts";
import { Verifier } from "../trust/digest.ts";

/** As `verifyFile`, for a stream. `keep` gets each chunk and its position, before the verdict. */
export async function verifyChunks(
  chunks: Chunks,
  expected: Expected | undefined,
  subject: string,
  keep?: (chunk: Uint8Array, at: number) => void,
): Promise<Fingerprint> {
  const verifier = new Verifier(subject, expected);
  for await (const chunk of chunks) {
    verifier.update(chunk);
    keep?.(chunk, verifier.size - chunk.length);
  }
  return verifier.finish();
}
