import { createHash, type Hash } from "node:crypto";
import { hasCode, UpstepError } from "../base/errors.ts";
import { readChunks, unlessDenied } from "../fs/files.ts";
import type { Algorithm, Expected, Fingerprint } from "../plan/payload.ts";

/** Checks the size and checksums of a stream. `subject` names it in errors. */
export class Verifier {
  readonly #hashes: Map<Algorithm, Hash> = new Map([["sha256", createHash("sha256")]]);
  size = 0;

  constructor(
    private readonly subject: string,
    private readonly expected: Expected = { digests: [] },
  ) {
    for (const { algorithm } of expected.digests) {
      if (!this.#hashes.has(algorithm)) this.#hashes.set(algorithm, createHash(algorithm));
    }
  }

  /** Throws at the first byte too many. */
  update(chunk: Uint8Array): void {
    this.size += chunk.length;
    const limit = this.expected.size ?? this.expected.atMost ?? Infinity;
    if (this.size > limit) this.#refuse(`is longer than the declared size of ${limit} bytes`);
    for (const hash of this.#hashes.values()) hash.update(chunk);
  }

  finish(): Fingerprint {
    if (this.size !== (this.expected.size ?? this.size)) {
      this.#refuse(`has the wrong size: expected ${this.expected.size} bytes, got ${this.size}`);
    }
    const actual: Record<string, string> = {};
    for (const [algorithm, hash] of this.#hashes) actual[algorithm] = hash.digest("hex");
    for (const { algorithm, hex } of this.expected.digests) {
      if (actual[algorithm] === hex) continue;
      this.#refuse(
        `has the wrong ${algorithm} checksum: expected ${hex}, got ${actual[algorithm]}`,
      );
    }
    return { size: this.size, sha256: actual.sha256 };
  }

  #refuse(cause: string): never {
    const advice = "Try again later; if it persists, tell the publisher.";
    throw new UpstepError("integrity", `${this.subject} ${cause}`, { advice });
  }
}

export function verifyBytes(bytes: Uint8Array, expected: Expected, subject: string): Fingerprint {
  const verifier = new Verifier(subject, expected);
  verifier.update(bytes);
  return verifier.finish();
}

export function sha256OfFile(path: string): string {
  return verifyFile(path).sha256;
}

export function sha256IfReadable(path: string): string | undefined {
  return unlessDenied(() => sha256OfFile(path));
}

/** Reads a file, and throws if it is not as expected. */
export function verifyFile(path: string, expected?: Expected, subject: string = path): Fingerprint {
  const verifier = new Verifier(subject, expected);
  for (const chunk of readChunks(path, { reuseBuffer: true })) verifier.update(chunk);
  return verifier.finish();
}

/** False also if this user may not read the file. */
export function hasContent(path: string, expected: Expected): boolean {
  try {
    verifyFile(path, expected);
    return true;
  } catch (error) {
    if (hasCode(error, "integrity") || error instanceof Deno.errors.PermissionDenied) return false;
    throw error;
  }
}
