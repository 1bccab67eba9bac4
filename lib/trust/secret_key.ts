import { Buffer } from "node:buffer";
import { createPrivateKey, generateKeyPairSync, randomBytes, sign } from "node:crypto";
import { blake2b } from "@noble/hashes/blake2";
import { scrypt } from "@noble/hashes/scrypt";
import { concat, utf8 } from "../base/bytes.ts";
import { UpstepError } from "../base/errors.ts";
import {
  formatPublicKey,
  keyBytes,
  keyKindIn,
  keyName,
  prehash,
  type PublicKey,
} from "./minisign.ts";

export interface SecretKey extends PublicKey {
  seed: Uint8Array;
}

/** What deriving a key from a password costs, in libsodium's terms. */
export interface PasswordCost {
  operations: number;
  memory: number;
}

const MINISIGN_COST: PasswordCost = { operations: 2 ** 25, memory: 2 ** 30 };
const PKCS8_PREFIX = Buffer.from("302e020100300506032b657004220420", "hex");

/** A key file holds three algorithm names, a salt, two costs, and then the sealed key. */
const SALT = 6, OPERATIONS = 38, MEMORY = 46, SEALED = 54, FILE_LENGTH = 158;

export function generateKey(): SecretKey {
  const { privateKey, publicKey } = generateKeyPairSync("ed25519");
  return {
    id: randomBytes(8),
    seed: privateKey.export({ format: "der", type: "pkcs8" }).subarray(PKCS8_PREFIX.length, 48),
    point: publicKey.export({ format: "der", type: "spki" }).subarray(-32),
  };
}

export function publicKeyFile(key: PublicKey): string {
  return `untrusted comment: minisign public key ${keyName(key.id)}\n${formatPublicKey(key)}\n`;
}

export function secretKeyFile(
  key: SecretKey,
  password?: string,
  cost: PasswordCost = MINISIGN_COST,
): string {
  const bytes = Buffer.alloc(FILE_LENGTH);
  const isSealed = password !== undefined;
  bytes.write(isSealed ? "EdScB2" : "Ed\0\0B2", "latin1");
  bytes.set(concat([key.id, key.seed, key.point, checksumOf(key)]), SEALED);
  if (isSealed) {
    bytes.set(randomBytes(32), SALT);
    bytes.writeBigUInt64LE(BigInt(cost.operations), OPERATIONS);
    bytes.writeBigUInt64LE(BigInt(cost.memory), MEMORY);
    toggleSeal(bytes, password);
  }
  const kind = isSealed ? "encrypted secret key" : "secret key";
  return `untrusted comment: minisign ${kind}\n${bytes.toString("base64")}\n`;
}

/** Tries each of `passwords` on a key that has one. */
export function parseSecretKey(subject: string, text: string, passwords: string[] = []): SecretKey {
  const refuse = (message: string): never => {
    throw new UpstepError("usage", message);
  };
  const bytes = keyBytes(text);
  const algorithms = bytes.toString("latin1", 0, SALT);
  if (keyKindIn(text) === "public") {
    refuse(`${subject} is a public key. Signing takes the .key file.`);
  }
  if (bytes.length !== FILE_LENGTH || algorithms !== "EdScB2" && algorithms !== "Ed\0\0B2") {
    refuse(`${subject} is not a minisign secret key. Make one with "upstep keygen".`);
  }
  if (algorithms !== "EdScB2") {
    return keyIn(bytes, "plain") ?? refuse(`${subject} is damaged. Restore it from a backup.`);
  }
  // minisign seals a key even if the password is left empty.
  for (const password of passwords.length > 0 ? passwords : [""]) {
    const opened = Buffer.from(bytes);
    toggleSeal(opened, password);
    const key = keyIn(opened, "encrypted");
    if (key) return key;
  }
  if (passwords.length === 0) {
    refuse(`${subject} has a password. Pass --password-file, or set UPSTEP_PASSWORD.`);
  }
  return refuse(`Wrong password for ${subject}. Check --password-file or UPSTEP_PASSWORD.`);
}

/** Undefined if the checksum does not match. */
function keyIn(bytes: Buffer, stored: "plain" | "encrypted"): SecretKey | undefined {
  const part = (start: number, end?: number): Buffer => bytes.subarray(SEALED).subarray(start, end);
  const key = { id: part(0, 8), seed: part(8, 40), point: part(40, 72) };
  // minisign leaves the checksum of an unsealed key as zeros.
  const unchecked = stored === "plain" && part(72).every((byte) => byte === 0);
  return unchecked || part(72).equals(checksumOf(key)) ? key : undefined;
}

/** Makes a prehashed minisign signature. `comment` is signed too. */
export function signMessage(message: Uint8Array, comment: string, { id, seed }: SecretKey): string {
  const key = createPrivateKey({
    key: Buffer.concat([PKCS8_PREFIX, seed]),
    format: "der",
    type: "pkcs8",
  });
  const signature = sign(null, prehash(message), key);
  return [
    "untrusted comment: signature from upstep",
    Buffer.concat([utf8("ED"), id, signature]).toString("base64"),
    `trusted comment: ${comment}`,
    Buffer.from(sign(null, concat([signature, utf8(comment)]), key)).toString("base64"),
    "",
  ].join("\n");
}

function checksumOf({ id, seed, point }: SecretKey): Uint8Array {
  return blake2b(concat([utf8("Ed"), id, seed, point]), { dkLen: 32 });
}

function toggleSeal(bytes: Buffer, password: string): void {
  const operations = Math.max(Number(bytes.readBigUInt64LE(OPERATIONS)), 2 ** 15);
  const memory = Number(bytes.readBigUInt64LE(MEMORY));
  if (operations > 4 * MINISIGN_COST.operations || memory > 2 * MINISIGN_COST.memory) {
    throw new UpstepError("usage", "The secret key is damaged: its password cost is out of range.");
  }
  // libsodium's rule for turning the two limits into scrypt's parameters.
  const r = 8;
  const boundByTime = operations < memory / 32;
  const N = 2 **
    Math.max(1, Math.floor(Math.log2(boundByTime ? operations / (4 * r) : memory / (128 * r))));
  const p = boundByTime ? 1 : Math.max(1, Math.floor(operations / 4 / N / r));
  const salt = bytes.subarray(SALT, OPERATIONS);
  // The runtime's own scrypt gives at most 64 bytes in some versions.
  const stream = scrypt(utf8(password), salt, {
    N,
    r,
    p,
    dkLen: FILE_LENGTH - SEALED,
    maxmem: 256 * (N + p) * r,
  });
  stream.forEach((byte, index) => bytes[SEALED + index] ^= byte);
}
