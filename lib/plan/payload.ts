export type Algorithm = "md5" | "sha1" | "sha256" | "sha384" | "sha512";

export interface Digest {
  algorithm: Algorithm;
  /** Lower case. */
  hex: string;
}

/** What some bytes must be. Every digest must match. */
export interface Expected {
  size?: number;
  /** Bounds a download whose exact size is not known. */
  atMost?: number;
  digests: Digest[];
}

export interface Fingerprint {
  size: number;
  sha256: string;
}

export const TAR_COMPRESSIONS = {
  "tar": "plain",
  "tar.gz": "gzip",
  "tar.bz2": "bzip2",
  "tar.xz": "xz",
  "tar.zst": "zstd",
} as const;

export type ArchiveFormat = "zip" | keyof typeof TAR_COMPRESSIONS;
export type Compression = "plain" | "gzip" | "bzip2" | "xz" | "zstd";

/** A binary delta from installed files to several new ones. */
export interface Patch {
  kind: "patch";
  bases: { path: string; size: number }[];
  sizes: number[];
  /** Of the results' own hashes, joined in order. */
  sha256: string;
}

/** How downloaded bytes become files. A pack is its members, joined and compressed with zstd. */
export type Packaging =
  | { kind: Compression }
  | { kind: ArchiveFormat }
  | { kind: "pack"; members: Fingerprint[] }
  | Patch;

/** One thing to download. */
export interface Payload {
  /** Tried in order. */
  urls: string[];
  /** Of the bytes as downloaded. */
  expected: Expected;
  packaging: Packaging;
  /** Where it may lie, relative to the manifest, for SHA256SUMS and for `lint`. */
  siteNames?: string[];
  /** The media type to ask for, of a server that would otherwise describe the file. */
  accept?: string;
  /** What it may mean if no address has it. */
  ifAbsent?: string;
  /** It is a file of the installed version, so it does not count as downloaded. */
  reused?: boolean;
  /** The bytes themselves, for a file that upstep composes. */
  text?: string;
}

/** Where the bytes of an installed file come from. */
export interface Download {
  payload: Payload;
  /** Which result of a pack or patch. */
  member?: number;
  /** Of the file as installed. A file that already matches is not fetched. */
  installed?: Expected;
  /** The verified file, where the payload had to be opened before there could be a plan, and its folder. */
  prefetched?: { file: Fingerprint & { path: string }; area: string };
  /** A dearer way to the same file, for when the payload is missing or damaged. */
  fallback?(): Promise<Download>;
}

export function expecting({ size, sha256 }: { size?: number; sha256: string }): Expected {
  return { size, digests: [{ algorithm: "sha256", hex: sha256 }] };
}

export function sha256In(expected: Expected | undefined): string | undefined {
  return expected?.digests.find(({ algorithm }) => algorithm === "sha256")?.hex;
}

export function isArchive(kind: Packaging["kind"]): kind is ArchiveFormat {
  return kind === "zip" || kind.startsWith("tar");
}
