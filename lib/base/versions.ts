/** A date's dashes and a tag's underscores separate numbers as dots do. */
const NUMBERS = String.raw`\d{4}-\d\d?-\d\d?(?!\d)|\d+(?:\.\d+)+|\d+(?:_\d+)*`;
const VERSION = new RegExp(
  String.raw`^v?(${NUMBERS})(?:([-_~.]?)([a-z\d][^+]*))?(?:\+.*)?$`,
  "i",
);
const PRERELEASE =
  /^[abm]\.?\d+(?![a-z\d])|(?<![a-z])(alpha|beta|rc|pre|prerelease|preview|dev|snapshot|nightly|canary|next|ea|edge|insiders?|experimental|unstable|test)(?![a-z])/i;
const REVISION = /^(\d|(hotfix|fix|patch|post|p|r|rev|build|final|stable|lts)(?![a-z]))/i;

export interface VersionParts {
  numbers: number[];
  suffix: string;
  /** Whether the suffix puts it before or after the release that has none. */
  rank: -1 | 0 | 1;
}

/**
 * Negative if `a` is the lower version, positive if the higher. Undefined unless both are numbers
 * such as `1.2`, `v1.2.0-rc.1` or `2026-01-05`.
 */
export function compareVersions(a: string, b: string): number | undefined {
  const [first, second] = [parseVersion(a), parseVersion(b)];
  return first && second && compareParts(first, second);
}

export function compareParts(first: VersionParts, second: VersionParts): number {
  const length = Math.max(first.numbers.length, second.numbers.length);
  const differences = Array.from(
    { length },
    (_, index) => (first.numbers[index] ?? 0) - (second.numbers[index] ?? 0),
  );
  return differences.find(Boolean) ??
    (first.rank - second.rank || compareNaturally(first.suffix, second.suffix));
}

export function parseVersion(version: string): VersionParts | undefined {
  const [, numbers, separator, suffix = ""] = VERSION.exec(version) ?? [];
  // A commit's hash can start with digits too.
  if (!numbers || suffix && !separator && /^\d+$/.test(numbers)) return undefined;
  return { numbers: numbers.split(/\D/).map(Number), suffix, rank: rankOf(separator, suffix) };
}

/** Whether a suffix has a word such as `rc` or `nightly`. */
export function saysPrerelease(text: string): boolean {
  return PRERELEASE.test(text);
}

/** As in SemVer, a suffix comes before its release; but not a revision, as in `1.0-1` or `3.3a`. */
function rankOf(separator: string | undefined, suffix: string): VersionParts["rank"] {
  if (suffix === "") return 0;
  if (separator === "~" || saysPrerelease(suffix)) return -1;
  return separator === "" || REVISION.test(suffix) ? 1 : -1;
}

/** As text, but with runs of digits as numbers. */
export function compareNaturally(a: string, b: string): number {
  const [first, second] = [a, b].map((text) =>
    text.toLowerCase().replace(/\d+/g, (digits) => digits.padStart(20, "0"))
  );
  return first < second ? -1 : first > second ? 1 : 0;
}
