import { fromUtf8 } from "../base/bytes.ts";
import { UpstepError } from "../base/errors.ts";
import { quoted } from "../base/wording.ts";

export function isAscii(bytes: Uint8Array): boolean {
  return bytes.every((byte) => byte < 0x80);
}

/** For a short name, `TextDecoder` is several times slower. */
export function fromAscii(bytes: Uint8Array): string {
  return bytes.length > 1024 ? fromUtf8(bytes) : Reflect.apply(String.fromCharCode, null, bytes);
}

/** Refuses two names that are stored differently and would be read as one. */
export class DistinctNames {
  readonly #stored: Map<string, string> = new Map();

  /** `stored` is equal for two names that are the same in the archive. */
  note(name: string, stored: string): void {
    if ((this.#stored.get(name) ?? stored) !== stored) {
      throw new UpstepError(
        "unsafe",
        `two of its names, in different encodings, both read as ${quoted(name)}`,
      );
    }
    this.#stored.set(name, stored);
  }
}
