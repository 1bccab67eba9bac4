import { UpstepError } from "../base/errors.ts";
import type { Stamp } from "./freshness.ts";

export const SUMS_FILE = "SHA256SUMS";
export const SUMS_SIGNATURE_FILE = "SHA256SUMS.minisig";

/** SHA-256 by file name. */
export type Sums = Map<string, string>;

/** Reads the output of `sha256sum`, with or without `--tag`. */
export function parseSums(subject: string, text: string): Sums {
  const sums: Sums = new Map();
  text.split(/\r?\n/).forEach((line, index) => {
    if (line.trim() === "" || line.startsWith("#")) return;
    const { hex, name } = /^\\?(?<hex>[\da-f]{64}) [ *]?(?<name>.+)$/i.exec(line)?.groups ??
      /^\\?SHA256 \((?<name>.+)\) = (?<hex>[\da-f]{64})$/i.exec(line)?.groups ?? {};
    if (hex === undefined) {
      throw new UpstepError(
        "integrity",
        `${subject}:${index + 1}: not a checksum line. The publisher must write it again.`,
      );
    }
    const plain = line.startsWith("\\")
      ? name.replace(/\\(.)/g, (_, letter) => letter === "n" ? "\n" : letter)
      : name;
    sums.set(plain.replace(/^\.\//, ""), hex.toLowerCase());
  });
  return sums;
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
