import { strictUtf8 } from "../base/bytes.ts";
import { quoted } from "../base/wording.ts";
import type { ReadOptions } from "./entry.ts";
import { DistinctNames, fromAscii, isAscii } from "./names.ts";

const SLASH = 0x2f;
const MAX_WARNINGS = 20;

/** A tar holds names as bytes, in whatever encoding the machine that made it had. */
export class TarNames {
  readonly #distinct = new DistinctNames();
  readonly #warned: Set<string> = new Set();

  constructor(private readonly warn: ReadOptions["warn"]) {}

  /** Each part is decoded by itself, so that a folder has one name whatever is in it. */
  ofEntry(bytes: Uint8Array): string {
    if (isAscii(bytes)) return fromAscii(bytes);
    const parts = partsOf(bytes);
    const [way, encodings]: string[][] = [[], []];
    for (const { text, isLegacy } of parts.filter(({ text }) => text !== "" && text !== ".")) {
      way.push(text);
      encodings.push(isLegacy ? "legacy" : "UTF-8");
      this.#distinct.note(way.join("/"), encodings.join());
      if (isLegacy) this.#warnOnce(way.join("/"));
    }
    return parts.map(({ text }) => text).join("/");
  }

  ofTarget(bytes: Uint8Array): string {
    return strictUtf8(bytes) ?? partsOf(bytes).map(({ text }) => text).join("/");
  }

  #warnOnce(name: string): void {
    if (this.#warned.has(name) || this.#warned.size > MAX_WARNINGS) return;
    this.warn(
      this.#warned.add(name).size > MAX_WARNINGS
        ? "has more names that are not UTF-8"
        : `has a name that is not UTF-8, which is read as Windows-1252: ${quoted(name)}`,
    );
  }
}

function partsOf(bytes: Uint8Array): { text: string; isLegacy: boolean }[] {
  const parts = [];
  for (let start = 0, end; start <= bytes.length; start = end + 1) {
    end = bytes.includes(SLASH, start) ? bytes.indexOf(SLASH, start) : bytes.length;
    const part = bytes.subarray(start, end);
    const text = strictUtf8(part);
    parts.push({
      text: text ?? new TextDecoder("windows-1252").decode(part),
      isLegacy: text === undefined,
    });
  }
  return parts;
}
