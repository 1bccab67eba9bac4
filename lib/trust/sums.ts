import { UpstepError } from "../base/errors.ts";
import type { Digest } from "../plan/payload.ts";
import type { Stamp } from "./freshness.ts";

export const SUMS_FILE = "SHA256SUMS";
export const SUMS_SIGNATURE_FILE = "SHA256SUMS.minisig";

/** SHA-256 by file name. */
export type Sums = Map<string, string>;

const GNU_LINE = /^\\?(?<hex>[\da-f]{64}|[\da-f]{128})[ \t][ *]?(?<name>.+)$/i;
const BSD_LINE = /^\\?SHA(2?-)?(256|512) ?\((?<name>.+)\) ?= (?<hex>[\da-f]{64}|[\da-f]{128})$/i;

/** Reads the output of `sha256sum`, with or without `--tag`. */
export function parseSums(subject: string, text: string): Sums {
  const sums: Sums = new Map();
  text.split(/\r?\n/).forEach((line, index) => {
    if (line.trim() === "" || line.startsWith("#")) return;
    const sum = parseSumLine(line);
    if (sum?.algorithm !== "sha256") {
      throw new UpstepError(
        "integrity",
        `${subject}:${index + 1}: not a checksum line. The publisher must write it again.`,
      );
    }
    sums.set(sum.name, sum.hex);
  });
  return sums;
}

/** The checksums in a file that upstep did not write, whatever else it holds, such as a signature. */
export function sumsIn(text: string): (Digest & { name: string })[] {
  return text.split(/[\r\n]+/).flatMap((line) => parseSumLine(line.trim()) ?? []);
}

/** One line of `sha256sum`, `sha512sum`, their BSD equivalents or `openssl dgst`. */
function parseSumLine(line: string): Digest & { name: string } | undefined {
  const { hex, name } = (GNU_LINE.exec(line) ?? BSD_LINE.exec(line))?.groups ?? {};
  if (hex === undefined) return undefined;
  const plain = line.startsWith("\\")
    ? name.replace(/\\(.)/g, (_, letter) => letter === "n" ? "\n" : letter)
    : name;
  return { ...sha2Digest(hex), name: plain.replace(/^\.\//, "") };
}

/** SHA-256 or SHA-512, by its length. */
export function sha2Digest(hex: string): Digest {
  return { algorithm: hex.length === 64 ? "sha256" : "sha512", hex: hex.toLowerCase() };
}

export function formatSums(sums: Sums): string {
  return [...sums.keys()].sort().map((name) => `${sums.get(name)}  ${name}\n`).join("");
}

/** The trusted comment. Its first two fields are minisign's own. */
export function formatComment({ serial, expires }: Stamp): string {
  const fields = [
    `timestamp:${Math.floor(serial / 1000)}`,
    `file:${SUMS_FILE}`,
    "hashed",
    `serial:${serial}`,
  ];
  return [...fields, ...expires === undefined ? [] : [`expires:${expires}`]].join("\t");
}

export function parseComment(comment: string): Stamp {
  const field = (name: string): number | undefined => {
    const digits = new RegExp(`(?:^|\\s)${name}:(\\d{1,15})(?!\\S)`).exec(comment)?.[1];
    return digits === undefined ? undefined : Number(digits);
  };
  return { serial: field("serial") ?? (field("timestamp") ?? 0) * 1000, expires: field("expires") };
}
