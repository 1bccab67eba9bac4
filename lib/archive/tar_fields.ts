import { concat, fromUtf8, startsWithBytes, utf8 } from "../base/bytes.ts";
import { damaged } from "./zlib.ts";

// The library reads a header's numbers and checksum. It gives names only as UTF-8, and drops the
// repeated records of a sparse file, so those are read here.

export const BLOCK = 512;

const SPACE = 0x20, NEWLINE = 0x0a, EQUALS = 0x3d;
const POSIX_MAGIC = [...utf8("ustar\0")];

/** What the headers before an entry say of it, by PAX's keywords. */
export class Extensions {
  /** GNU's long names, over which PAX's win. */
  readonly #long: Map<string, Uint8Array> = new Map();
  #records: [string, Uint8Array][] = [];

  get isEmpty(): boolean {
    return this.#records.length + this.#long.size === 0;
  }

  /** `type` is the library's name for the header's type. */
  add(type: string, bytes: Uint8Array): void {
    if (type === "NextFileHasLongLinkpath") this.#long.set("linkpath", untilNul(bytes));
    else if (/LongPath$/.test(type)) this.#long.set("path", untilNul(bytes));
    else if (/^(Old)?ExtendedHeader$/.test(type)) this.#readPax(bytes);
  }

  /** An empty value takes an earlier one back. */
  bytes(keyword: string): Uint8Array | undefined {
    const [, value] = this.#records.findLast(([name]) => name === keyword) ?? [];
    return value?.length ? value : this.#long.get(keyword);
  }

  number(keyword: string): number | undefined {
    const value = this.bytes(keyword);
    return value && decimal(fromUtf8(value));
  }

  /** The text of every record with one of these keywords, in order. */
  all(...keywords: string[]): string[] {
    return this.#records.filter(([name]) => keywords.includes(name)).map(([, value]) =>
      fromUtf8(value)
    );
  }

  /** Each record is `LENGTH keyword=value` and a line break, and its length counts all of it. */
  #readPax(bytes: Uint8Array): void {
    // As in GNU tar, only the last of several headers counts.
    this.#records = [];
    while (bytes.length > 0 && bytes[0] !== 0) {
      const space = bytes.indexOf(SPACE);
      const length = decimal(fromUtf8(bytes.subarray(0, Math.max(space, 0))));
      const equals = bytes.indexOf(EQUALS, space);
      if (equals < 0 || equals >= length || bytes[length - 1] !== NEWLINE) {
        throw damaged("tar", "an extended header is malformed");
      }
      this.#records.push([
        fromUtf8(bytes.subarray(space + 1, equals)),
        bytes.subarray(equals + 1, length - 1),
      ]);
      bytes = bytes.subarray(length);
    }
  }
}

export function nameIn(header: Uint8Array): Uint8Array {
  const name = untilNul(header.subarray(0, 100));
  // GNU's own format keeps other things where POSIX has the prefix.
  const isPosix = startsWithBytes(header.subarray(257), POSIX_MAGIC);
  const prefix = isPosix ? untilNul(header.subarray(345, 500)) : [];
  return prefix.length === 0 ? name : concat([Uint8Array.from(prefix), utf8("/"), name]);
}

export function targetIn(header: Uint8Array): Uint8Array {
  return untilNul(header.subarray(157, 257));
}

export function decimal(text: string): number {
  if (/^0*\d{1,15}$/.test(text)) return Number(text);
  throw damaged("tar", "a number is not valid");
}

/** Octal digits, or GNU's binary form for what they cannot hold. Undefined if the field is blank. */
export function numberField(field: Uint8Array): number | undefined {
  if (field[0] === 0x80) return field.subarray(1).reduce((value, byte) => value * 256 + byte, 0);
  const digits = fromUtf8(untilNul(field)).trim();
  if (!/^[0-7]*$/.test(digits)) throw damaged("tar", "a number is not valid");
  return digits === "" ? undefined : parseInt(digits, 8);
}

function untilNul(bytes: Uint8Array): Uint8Array {
  const end = bytes.indexOf(0);
  return end < 0 ? bytes : bytes.subarray(0, end);
}
