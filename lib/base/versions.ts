const VERSION = /^v?(\d+(?:\.\d+)*)(?:([-_~.]?)([a-z\d][^+]*))?(?:\+.*)?$/i;
const PRERELEASE =
  /^(a|b|alpha|beta|rc|pre|preview|dev|snapshot|nightly|canary|next|m)(\d|[-_.]|$)/i;

/**
 * Negative if `a` is the lower version, positive if the higher. Undefined unless both are numbers
 * such as `1.2`, `v1.2.0-rc.1` or `2026-01-05`.
 */
export function compareVersions(a: string, b: string): number | undefined {
  const [first, second] = [parse(a), parse(b)];
  if (!first || !second) return undefined;
  const length = Math.max(first.numbers.length, second.numbers.length);
  const differences = Array.from(
    { length },
    (_, index) => (first.numbers[index] ?? 0) - (second.numbers[index] ?? 0),
  );
  return differences.find(Boolean) ??
    (rankOf(first.suffix) - rankOf(second.suffix) || compareSuffixes(first.suffix, second.suffix));
}

function parse(version: string): { numbers: number[]; suffix: string } | undefined {
  const [, numbers, separator, suffix = ""] = VERSION.exec(version) ?? [];
  // A commit's hash can start with digits too.
  if (!numbers || suffix && !separator && !numbers.includes(".")) return undefined;
  return { numbers: numbers.split(".").map(Number), suffix };
}

/** A pre-release comes before its release, and a revision such as `-1` or `-hotfix` after it. */
function rankOf(suffix: string): number {
  return suffix === "" ? 0 : PRERELEASE.test(suffix) ? -1 : 1;
}

function compareSuffixes(a: string, b: string): number {
  const [first, second] = [a, b].map((suffix) =>
    suffix.toLowerCase().replace(/\d+/g, (digits) => digits.padStart(20, "0"))
  );
  return first < second ? -1 : first > second ? 1 : 0;
}
