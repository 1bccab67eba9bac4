import type { Digest } from "../../plan/payload.ts";
import { sha2Digest, SUMS_FILE, sumsIn } from "../../trust/sums.ts";
import { PROGRAM_ENDING, takeEnding } from "./endings.ts";
import { takeTarget } from "./files/spellings.ts";

const WORD = String.raw`sha2?-?(256|512)(-?sums?)?|shasums?(256|512)?|checksums?|hashes|sums?`;
const CHECKSUM_FILE = new RegExp(`(?<![a-z\\d])(${WORD})(?![a-z\\d])`, "i");
/** After the name of the file that it is for. */
const OWN_ENDING = new RegExp(`^[-_.](${WORD})(\\.txt)?$`, "i");
const SIGNATURE = /\.(sig|minisig|asc|gpg|pem|crt|cert|bundle|sigstore|jsonl?|ots)$/i;
/** Their hashes have the lengths of SHA-2's. */
const OTHER_ALGORITHM = /(?<![a-z\d])(b[23](sums?)?|blake|sha3|sha-?512[-_]256|sm3)/i;
const BARE_HASH = /(?<![a-z\d])([\da-f]{64}){1,2}(?![a-z\d])/gi;

/** What is asked for in a folder that cannot be listed. */
export function usualChecksumFiles(file: string): string[] {
  return [`${file}.sha256`, `${file}.sha512`, SUMS_FILE, "SHA512SUMS", "checksums.txt"];
}

function isChecksumFile(name: string): boolean {
  return CHECKSUM_FILE.test(name) && takeEnding(name).form === "plain" &&
    ![SIGNATURE, OTHER_ALGORITHM, PROGRAM_ENDING].some((pattern) => pattern.test(name));
}

/** Those of a release's files that may hold `file`'s checksum: its own, and lists for its platform. */
export function checksumFilesFor(file: string, names: readonly string[]): string[] {
  const own = takeTarget(file).target;
  const mayListIt = (name: string): boolean => {
    const { os = own.os, arch = own.arch } = takeTarget(name).target;
    return os === own.os && arch === own.arch && !names.some((other) => isOwnFile(name, other));
  };
  return names.filter((name) =>
    isOwnFile(name, file) || name !== file && isChecksumFile(name) && mayListIt(name)
  );
}

/** A list may name the file with the folder that it was built in. Its own may name none at all. */
export function digestsIn(checksumFile: string, text: string, file: string): Digest[] {
  const sums = sumsIn(text);
  const [exact, elsewhere] = [
    sums.filter(({ name }) => name === file),
    sums.filter(({ name }) => name.replace(/.*[\\/]/, "") === file),
  ];
  const named = exact.length > 0 ? exact : elsewhere;
  if (named.length > 0 || !isOwnFile(checksumFile, file)) {
    return named.map(({ algorithm, hex }) => ({ algorithm, hex }));
  }
  const hashes = text.match(BARE_HASH) ?? [];
  return hashes.length === 1 ? hashes.map(sha2Digest) : [];
}

function isOwnFile(checksumFile: string, file: string): boolean {
  return checksumFile.startsWith(file) && OWN_ENDING.test(checksumFile.slice(file.length));
}
