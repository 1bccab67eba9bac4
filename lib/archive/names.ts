import { UpstepError } from "../base/errors.ts";
import { quoted } from "../base/wording.ts";

/** A byte order mark is part of a name, or two names would become one. */
const UTF8 = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });

/** Undefined if the bytes are not UTF-8. */
export function strictUtf8(bytes: Uint8Array): string | undefined {
  try {
    return UTF8.decode(bytes);
  } catch {
    return undefined;
  }
}

export function isAscii(bytes: Uint8Array): boolean {
  return bytes.every((byte) => byte < 0x80);
}

/** Refuses two names that are stored differently and would be read as one. */
export class DistinctNames {
  readonly #stored: Map<string, string> = new Map();

  /** `stored` is equal for two names that are the same in the archive. */
  note(name: string, stored: string): void {
    if ((this.#stored.get(name) ?? stored) !== stored) {
      throw new UpstepError(
        "unsafe",
        `two of its names, in different encodings, both read as ${
          quoted(name)
        }. The publisher must rename one`,
      );
    }
    this.#stored.set(name, stored);
  }
}
