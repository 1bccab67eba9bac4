import { fromUtf8, utf8 } from "../base/bytes.ts";
import { UpstepError } from "../base/errors.ts";
import type { TrustedKeys } from "../trust/key_chain.ts";
import { signerOf } from "../trust/minisign.ts";
import { Channel, KeyHistory, parseAs, parseIfValid, SITE_FORMAT } from "./format.ts";

export interface ChannelFile {
  channel: Channel;
  isSigned: boolean;
  /** The name of the key that the signature gives. */
  signer?: string;
}

/** The signature covers this text, so the file's own spacing does not matter. */
export function signedBytes(signed: unknown): Uint8Array {
  return utf8(JSON.stringify(signed ?? null));
}

/** With `keys`, the signature is checked before the content, and they follow the channel's rotations. */
export function readChannel(subject: string, bytes: Uint8Array, keys?: TrustedKeys): ChannelFile {
  let envelope: { signed?: { format?: unknown }; signature?: unknown };
  try {
    envelope = { ...JSON.parse(fromUtf8(bytes)) };
  } catch {
    throw new UpstepError(keys ? "signature" : "manifest", `${subject} is not valid JSON`, {
      advice: "It may be cut short; upload it again.",
    });
  }
  const { signed, signature } = envelope;
  if (keys) {
    if (typeof signature !== "string") {
      throw new UpstepError("signature", `${subject} is not signed`, {
        advice: "--key asks for a signature. Publish it with --sign-key.",
      });
    }
    const { application = "", rotations = [] } = parseIfValid(KeyHistory, signed) ?? {};
    keys.follow(subject, rotations.map((rotation) => ({ ...rotation, application })));
    keys.verify(subject, signedBytes(signed), signature, application);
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
