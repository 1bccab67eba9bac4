import { timingSafeEqual } from "@std/crypto/timing-safe-equal";
import { utf8 } from "../base/bytes.ts";
import { sha256Of } from "../base/sha256.ts";

const MAX_FAILED_LOGINS = 20;
export const LOCKOUT_MS = 60_000;
const MAX_TRACKED_ADDRESSES = 10_000;

/** Checks the token, and shuts out an address that keeps getting it wrong. */
export class Logins {
  readonly #expected: Uint8Array;
  readonly #failures: Map<string, { count: number; until: number }> = new Map();

  constructor(token: string) {
    this.#expected = digestOf(authorization(token));
  }

  check(
    address: string,
    header: string | null,
    now: number,
  ): "accepted" | "refused" | "locked out" {
    const past = this.#failures.get(address);
    const count = past && now < past.until ? past.count : 0;
    if (count >= MAX_FAILED_LOGINS) return "locked out";
    if (timingSafeEqual(digestOf(header ?? ""), this.#expected)) return "accepted";
    this.#failures.delete(address);
    this.#failures.set(address, { count: count + 1, until: now + LOCKOUT_MS });
    if (this.#failures.size > MAX_TRACKED_ADDRESSES) {
      this.#failures.delete(this.#failures.keys().next().value ?? "");
    }
    return "refused";
  }
}

/** What a header cannot carry is percent-encoded, so any token works. */
export function authorization(token: string): string {
  return `Bearer ${token.toWellFormed().replace(/[^!-~]+/g, encodeURIComponent)}`;
}

/** Digests have one length, so the comparison does not reveal the token's. */
function digestOf(text: string): Uint8Array {
  return utf8(sha256Of(text));
}
