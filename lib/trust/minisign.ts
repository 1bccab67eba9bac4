import { Buffer } from "node:buffer";
import { createHash, createPublicKey, verify } from "node:crypto";
import { concat, utf8 } from "../base/bytes.ts";
import { UpstepError } from "../base/errors.ts";

export interface PublicKey {
  id: Uint8Array;
  point: Uint8Array;
}

const SPKI_PREFIX = Buffer.from("302a300506032b6570032100", "hex");

const PUBLIC_KEY_BYTES = 42, SECRET_KEY_BYTES = 158;

/**
 * The bytes of a key file's last line, or of that line given alone. A form for secrets may have
 * turned the line breaks into spaces, or into `\n` spelled out.
 */
export function keyBytes(text: string): Buffer {
  const line = text.replace(/\\[rn]/g, " ").trim().split(/\s/).at(-1) ?? "";
  return /^[\w+/]+=*$/.test(line) ? Buffer.from(line, "base64") : Buffer.alloc(0);
}

/** Whether a text is a key, and of which half of a pair. */
export function keyKindIn(text: string): "secret" | "public" | undefined {
  const bytes = keyBytes(text);
  if (bytes.toString("latin1", 0, 2) !== "Ed") return undefined;
  if (bytes.length === SECRET_KEY_BYTES) return "secret";
  return bytes.length === PUBLIC_KEY_BYTES ? "public" : undefined;
}

export function parsePublicKey(text: string): PublicKey | undefined {
  if (keyKindIn(text) !== "public") return undefined;
  const bytes = keyBytes(text);
  return { id: bytes.subarray(2, 10), point: bytes.subarray(10) };
}

export function formatPublicKey({ id, point }: PublicKey): string {
  return Buffer.from(concat([utf8("Ed"), id, point])).toString("base64");
}

/** As minisign prints it. */
export function keyName(id: Uint8Array): string {
  return Buffer.from(id).reverse().toString("hex").toUpperCase();
}

/** Bytes, or a file's pieces. */
export type Message = Uint8Array | Iterable<Uint8Array>;

export function prehash(message: Message): Uint8Array {
  const hash = createHash("blake2b512");
  for (const piece of piecesOf(message)) hash.update(piece);
  return hash.digest();
}

function piecesOf(message: Message): Iterable<Uint8Array> {
  return message instanceof Uint8Array ? [message] : message;
}

/** The name of the key that a signature says it was made with. Nothing is verified. */
export function signerOf(signatureText: string): string | undefined {
  const bytes = Buffer.from(signatureText.split("\n")[1] ?? "", "base64");
  return bytes.length === 74 ? keyName(bytes.subarray(2, 10)) : undefined;
}

/** Checks a minisign signature against any of `keys`, and returns its trusted comment. */
export function verifySignature(
  subject: string,
  message: Message,
  signatureText: string,
  keys: readonly PublicKey[],
): string {
  const [, first = "", commentLine = "", second = ""] = signatureText.split(/\r?\n/);
  const bytes = Buffer.from(first, "base64");
  const algorithm = bytes.toString("latin1", 0, 2);
  const comment = /^trusted comment: (.*)$/s.exec(commentLine)?.[1];
  const commentSignature = Buffer.from(second, "base64");
  if (
    bytes.length !== 74 || !/^E[Dd]$/.test(algorithm) || comment === undefined ||
    commentSignature.length !== 64
  ) {
    throw new UpstepError("signature", `The signature of ${subject} is malformed`, {
      advice: "The publisher must sign again.",
    });
  }
  const signer = keyName(bytes.subarray(2, 10));
  // Whoever makes a key chooses its name, so two may share one.
  const named = keys.filter(({ id }) => keyName(id) === signer);
  if (named.length === 0) {
    const names = keys.map(({ id }) => keyName(id)).join(" or ");
    throw new UpstepError("signature", `${subject} is signed by key ${signer}, not by ${names}`, {
      advice: "If the publisher changed keys, add the new one with --key.",
    });
  }
  const signature = bytes.subarray(10);
  const signed = algorithm === "ED" ? prehash(message) : concat([...piecesOf(message)]);
  const isValid = named.some(({ point }) => {
    const key = createPublicKey({
      key: Buffer.concat([SPKI_PREFIX, point]),
      format: "der",
      type: "spki",
    });
    return verify(null, signed, key, signature) &&
      verify(null, concat([signature, utf8(comment)]), key, commentSignature);
  });
  if (isValid) return comment;
  throw new UpstepError("signature", `${subject} does not match its signature`, {
    advice: "A cache may be stale; if it persists, tell the publisher.",
  });
}
