// These packages ship without types. Only what upstep calls is declared.

declare module "@std/path" {
  export const SEPARATOR: "/" | "\\";
  export const DELIMITER: ":" | ";";
  export function basename(path: string): string;
  export function dirname(path: string): string;
  export function extname(path: string): string;
  export function fromFileUrl(url: string | URL): string;
  export function globToRegExp(glob: string, options?: { caseInsensitive?: boolean }): RegExp;
  export function isAbsolute(path: string): boolean;
  export function join(...paths: string[]): string;
  export function relative(from: string, to: string): string;
  export function resolve(...paths: string[]): string;
  export function toFileUrl(path: string): URL;
}

declare module "@std/fs" {
  export function copySync(from: string, to: string, options?: { overwrite?: boolean }): void;
  export function ensureDirSync(path: string): void;
}

declare module "@std/cli/parse-args" {
  export function parseArgs(args: readonly string[], options: {
    boolean?: readonly string[];
    string?: readonly string[];
    collect?: readonly string[];
    alias?: Record<string, string>;
    unknown?: (argument: string, key?: string) => boolean;
  }): { _: string[] } & Record<string, string | string[] | boolean | undefined>;
}

declare module "@std/crypto/timing-safe-equal" {
  export function timingSafeEqual(a: Uint8Array, b: Uint8Array): boolean;
}

declare module "@std/text/levenshtein-distance" {
  export function levenshteinDistance(a: string, b: string): number;
}

declare module "@std/assert" {
  export function assert(condition: unknown, message?: string): asserts condition;
  export function assertEquals<T>(actual: T, expected: T, message?: string): void;
}

declare module "semver" {
  export default class Range {
    /** Throws if the text is no range. */
    constructor(text: string, options?: { includePrerelease?: boolean });
    test(version: string): boolean;
  }
}

declare module "yauzl" {
  export interface Entry {
    versionMadeBy: number;
    generalPurposeBitFlag: number;
    compressionMethod: number;
    crc32: number;
    compressedSize: number;
    uncompressedSize: number;
    externalFileAttributes: number;
    fileNameRaw: Uint8Array;
    extraFields: unknown[];
    isEncrypted(): boolean;
  }
  export interface ZipFile {
    eachEntry(): AsyncIterable<Entry>;
    readLocalFileHeaderPromise(
      entry: Entry,
      options: { minimal: true },
    ): Promise<{ fileDataStart: number }>;
    /** Where the next entry of the directory would be. */
    readEntryCursor: number;
  }
  export class RandomAccessReader {
    read(
      buffer: Uint8Array,
      offset: number,
      length: number,
      position: number,
      done: (error: null, count: number) => void,
    ): void;
  }
  export function fromRandomAccessReaderPromise(
    reader: RandomAccessReader,
    size: number,
    options: { decodeStrings: boolean; autoClose: boolean; validateEntrySizes: boolean },
  ): Promise<ZipFile>;
  export function getFileNameLowLevel(
    flags: number,
    name: Uint8Array,
    extraFields: unknown[],
    strictFileNames: boolean,
  ): string;
}
