import { fromUtf8, utf8 } from "../base/bytes.ts";
import { UpstepError } from "../base/errors.ts";
import { type PublicKey, signerOf, verifySignature } from "../trust/minisign.ts";
import { Channel, parseAs, SITE_FORMAT } from "./format.ts";

/** The signature covers this text, so the file's own spacing does not matter. */
export function signedBytes(signed: unknown): Uint8Array {
  return utf8(JSON.stringify(signed ?? null));
}

/** Reads a channel file. With any `keys`, its signature is checked before its content. */
export function readChannel(
  subject: string,
  bytes: Uint8Array,
  keys: readonly PublicKey[],
): { channel: Channel; isSigned: boolean; signer?: string } {
  let envelope: { signed?: { format?: unknown }; signature?: unknown };
  try {
    envelope = { ...JSON.parse(fromUtf8(bytes)) };
  } catch {
    throw new UpstepError(
      keys.length > 0 ? "signature" : "manifest",
      `${subject} is not valid JSON. It may be cut short; upload it again.`,
    );
  }
  const { signed, signature } = envelope;
  if (keys.length > 0) {
    if (typeof signature !== "string") {
      throw new UpstepError(
        "signature",
        `${subject} is not signed, and --key asks for a signature. Publish it with --sign-key.`,
      );
    }
    verifySignature(subject, signedBytes(signed), signature, keys);
  }
  if (typeof signed?.format === "number" && signed.format > SITE_FORMAT) {
    const cause =
      `${subject} has site format ${signed.format}, and this upstep reads format ${SITE_FORMAT}`;
    throw new UpstepError("manifest", `${cause}. Install a newer upstep.`);
  }
  return {
    channel: parseAs(Channel, signed, subject),
    isSigned: signature !== undefined,
    signer: signerOf(String(signature)),
  };
}
