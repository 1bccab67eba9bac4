import { utf8 } from "../base/bytes.ts";
import { UpstepError } from "../base/errors.ts";
import {
  formatPublicKey,
  keyName,
  type Message,
  parsePublicKey,
  type PublicKey,
  signerOf,
  verifySignature,
} from "./minisign.ts";

/** One link of a chain of keys. Each key is given as its line in a `.pub` file. */
export interface KeyChange {
  application: string;
  /** When it was made. */
  serial: number;
  from: string;
  to: string;
  /** If `from` is a spare, which stays valid: the name of the key that was in use. */
  replaces?: string;
}

export interface SignedKeyChange extends KeyChange {
  /** By `from`, and by `to`. */
  signatures: [string, string];
}

interface KeyRank {
  /** A key that is listed later ranks higher, and a successor takes its predecessor's rank. */
  rank: number;
  /** A key that was learnt from a chain is valid for one application. */
  application?: string;
}

/** What both keys sign. No channel, manifest or list of checksums can be taken for it. */
export function statementOf({ application, serial, from, to, replaces }: KeyChange): string {
  return JSON.stringify(["upstep key change", application, serial, from, to, replaces ?? null]);
}

export function nameOfKey(text: string): string {
  return keyName(keyIn(text).id);
}

/**
 * The valid keys: those that an operator lists, after the changes since. A change retires every key
 * that ranks below its signers, so a spare can undo whatever a thief did with a lower key, and the
 * thief cannot touch the spare.
 */
export class TrustedKeys {
  /** The changes that `follow` has added, and the keys that those have retired. */
  readonly learnt: KeyChange[] = [];
  readonly justRetired: string[] = [];
  readonly #applied: KeyChange[] = [];
  readonly #retired: string[] = [];
  readonly #ranks: Map<string, KeyRank>;

  /** The signatures of `remembered` were checked when they were first seen. */
  constructor(listed: readonly PublicKey[], remembered: readonly KeyChange[] = []) {
    this.#ranks = new Map(listed.map((key, rank) => [formatPublicKey(key), { rank }]));
    for (const change of remembered) if (this.#admits(change)) this.#apply(change);
  }

  /** Applies each new link that a key valid at that point has signed. */
  follow(subject: string, chain: readonly SignedKeyChange[]): void {
    for (const { signatures, ...change } of chain) {
      if (!this.#admits(change)) continue;
      const link = `the change to the key ${nameOfKey(change.to)} in ${subject}`;
      [change.from, change.to].forEach((key, index) =>
        verifySignature(link, utf8(statementOf(change)), signatures[index], [keyIn(key)])
      );
      this.justRetired.push(...this.#apply(change));
      this.learnt.push(change);
    }
  }

  /** Returns the signature's trusted comment. Without `application`, only listed keys count. */
  verify(subject: string, message: Message, signature: string, application?: string): string {
    const keys = [...this.#ranks.keys()].filter((key) =>
      this.#rankOf(key, application) > -Infinity
    );
    const signer = signerOf(signature);
    const isSigner = (key: string): boolean => nameOfKey(key) === signer;
    const isRetired = !keys.some(isSigner) && this.#retired.some(isSigner);
    if (keys.length > 0 && !isRetired) {
      return verifySignature(subject, message, signature, keys.map(keyIn));
    }
    const retired = isRetired ? "that key" : "those that --key lists";
    throw new UpstepError(
      "signature",
      `${subject} is signed by key ${signer}, and the publisher has retired ${retired}`,
      { advice: "A cache may be stale; if it persists, tell the publisher." },
    );
  }

  #admits(change: KeyChange): boolean {
    const isOutdated = this.#applied.some(({ from, to, serial, replaces }) =>
      from === change.from && serial >= change.serial &&
      (to === change.to || replaces !== undefined)
    );
    return !isOutdated && this.#authorityOf(change) > -Infinity;
  }

  /** Returns the keys that it retires. */
  #apply(change: KeyChange): string[] {
    const { application, from, to, replaces } = change;
    const authority = this.#authorityOf(change);
    const inherited = this.#rankOf(from, application) - (replaces === undefined ? 0 : 0.5);
    const successor = { rank: Math.max(inherited, this.#rankOf(to, application)) };
    this.#ranks.set(to, { ...this.#ranks.get(to) ?? { application }, ...successor });
    const ended = [...this.#ranks]
      .filter(([key, { rank }]) =>
        key !== to && (key === from ? replaces === undefined : rank < authority)
      )
      .map(([key]) => key);
    for (const key of ended) this.#ranks.delete(key);
    this.#retired.push(...ended);
    this.#applied.push(change);
    return ended;
  }

  #authorityOf({ application, from, to }: KeyChange): number {
    return Math.max(this.#rankOf(from, application), this.#rankOf(to, application));
  }

  #rankOf(key: string, application: string | undefined): number {
    const known = this.#ranks.get(key);
    return known && (known.application ?? application) === application ? known.rank : -Infinity;
  }
}

function keyIn(text: string): PublicKey {
  const key = parsePublicKey(text);
  if (key) return key;
  throw new UpstepError("signature", "A change of keys names no valid key. Tell the publisher.");
}
