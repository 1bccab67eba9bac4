import { startsWithBytes } from "../base/bytes.ts";
import { type ErrorCode, UpstepError } from "../base/errors.ts";
import { describeProblem, LineError, refuse } from "../plan/problem.ts";

/** For any small file that is not a manifest. An error gives its `name` and the line. */
export function decodeFile(name: string, bytes: Uint8Array, code: ErrorCode = "usage"): string {
  try {
    return decodeText(bytes);
  } catch (error) {
    if (!(error instanceof LineError)) throw error;
    throw new UpstepError(code, describeProblem(name, error.problem));
  }
}

/** For searching a file that may be anything. What does not decode is replaced. */
export function decodeRoughly(bytes: Uint8Array): string {
  return new TextDecoder(bomEncoding(bytes)).decode(bytes).replace(/\r\n?/g, "\n");
}

/** Decodes a text however an editor saved it. Every line then ends in `\n`. */
export function decodeText(bytes: Uint8Array): string {
  return decode(bytes).replace(/^\ufeff+/, "").replace(/\r\r\n|\r\n?/g, "\n")
    // DOS editors end a file with Ctrl-Z.
    // deno-lint-ignore no-control-regex
    .replace(/\x1a\n?$/, "");
}

function decode(bytes: Uint8Array): string {
  const marked = bomEncoding(bytes);
  if (marked) return strictly(marked, bytes) ?? refuseBroken(marked, bytes);
  const declared = declaredEncoding(bytes);
  return (declared && strictly(declared, bytes)) ?? strictly("utf-8", bytes) ?? decodeLegacy(bytes);
}

/** UTF-8 with a stray byte must not be read as Windows-1252, which would garble every other name. */
function decodeLegacy(bytes: Uint8Array): string {
  const asUtf8 = new TextDecoder().decode(bytes).replace(/[ -~\s]+/g, "");
  const invalid = asUtf8.split("\ufffd").length - 1;
  if (asUtf8.length - invalid >= invalid) refuseBroken("utf-8", bytes);
  return new TextDecoder("windows-1252").decode(bytes);
}

function bomEncoding(bytes: Uint8Array): string | undefined {
  if (startsWithBytes(bytes, [0xef, 0xbb, 0xbf])) return "utf-8";
  if (startsWithBytes(bytes, [0xff, 0xfe])) return "utf-16le";
  if (startsWithBytes(bytes, [0xfe, 0xff])) return "utf-16be";
  // Every format starts with ASCII, so UTF-16 with no BOM has a zero in its first two bytes.
  if (bytes[0] !== 0 && bytes[1] === 0) return "utf-16le";
  return bytes[0] === 0 && bytes[1] > 0 ? "utf-16be" : undefined;
}

function declaredEncoding(bytes: Uint8Array): string | undefined {
  const head = String.fromCharCode(...bytes.subarray(0, 200));
  const label = /^\s*<\?xml[^>]*\sencoding\s*=\s*["']([\w.:-]+)/i.exec(head)?.[1];
  // A declaration that is readable as ASCII is not in UTF-16, whatever it says.
  if (label === undefined || /^(utf-?(8|16|32)|(us-)?ascii)/i.test(label)) return undefined;
  try {
    return new TextDecoder(label).encoding;
  } catch {
    refuse(1, `unknown encoding "${label}"`, "Save the file as UTF-8.");
  }
}

function strictly(encoding: string, bytes: Uint8Array): string | undefined {
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    return undefined;
  }
}

function refuseBroken(encoding: string, bytes: Uint8Array): never {
  const [valid] = new TextDecoder(encoding).decode(bytes).split("\ufffd", 1);
  const cause = `the text is ${encoding.toUpperCase()}, but a byte on this line is not`;
  refuse(valid.split("\n").length, cause, "Save the file again as UTF-8.");
}

/** Gives the line of each offset in a text, for offsets that never decrease. */
export function lineCounter(text: string): (offset: number) => number {
  let line = 1;
  let lineEnd = text.indexOf("\n");
  return (offset) => {
    for (; lineEnd >= 0 && lineEnd < offset; line++) lineEnd = text.indexOf("\n", lineEnd + 1);
    return line;
  };
}
