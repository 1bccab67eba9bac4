import { levenshteinDistance } from "@std/text/levenshtein-distance";

/** The runtime's `stripVTControlCharacters` leaves parts of links, so these follow ECMA-48. */
const TERMINAL_CONTROLS = new RegExp(
  [
    // A control sequence (CSI), such as a colour.
    String.raw`(?:\x1b\[|\x9b)[0-?]*[ -/]*[@-~]`,
    // A control string (OSC, DCS, SOS, PM or APC), such as a link's address or a title.
    String.raw`(?:\x1b[\]PX^_]|[\x90\x98\x9d-\x9f])[^\x07\x1b\x90-\x9f]*(?:\x07|\x1b\\|\x9c)`,
    // Any other escape sequence, such as the choice of a character set.
    String.raw`\x1b[ -/]*[0-~]`,
    String.raw`[\0-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]`,
  ].join("|"),
  "g",
);

/** Removes what could steer a terminal: escape sequences, control characters, direction overrides. */
export function printable(text: string): string {
  return text.replace(TERMINAL_CONTROLS, "");
}

/** Quotes untrusted text for a message, on one line and cut to a readable length. */
export function quoted(text: string): string {
  return `"${(text.length > 200 ? `${text.slice(0, 200)}…` : text).replace(/\s/g, " ")}"`;
}

export function counted(count: number, noun: string): string {
  return `${count.toLocaleString("en-US")} ${noun}${count === 1 ? "" : "s"}`;
}

const MAX_LISTED = 20;

/** A message for each of the first few items, and one that counts the rest. */
export function firstFew<T>(
  items: readonly T[],
  describe: (item: T) => string,
  describeRest: (files: string) => string,
): string[] {
  const rest = items.length - MAX_LISTED;
  return [
    ...items.slice(0, MAX_LISTED).map(describe),
    ...rest > 0 ? [describeRest(counted(rest, "more file"))] : [],
  ];
}

/** Names with commas between them; of a long list, only the first. */
export function inBrief(names: readonly string[]): string {
  const rest = names.length - MAX_LISTED;
  return names.slice(0, MAX_LISTED).join(", ").replace(/\s/g, " ") +
    (rest > 0 ? ` and ${rest} more` : "");
}

export function formatBytes(bytes: number): string {
  const units = ["B", "KiB", "MiB", "GiB", "TiB"];
  const power = Math.min(Math.floor(Math.log2(Math.max(bytes, 1)) / 10), units.length - 1);
  return `${(bytes / 1024 ** power).toFixed(power === 0 ? 0 : 1)} ${units[power]}`;
}

/** In UTC, rounded up to a second. */
export function formatTime(milliseconds: number): string {
  return new Date(Math.ceil(milliseconds / 1000) * 1000).toISOString().replace(".000", "");
}

/** The candidate that `word` most likely meant, if any is close. */
export function nearest(word: string, candidates: Iterable<string>): string | undefined {
  if (word.length > 100) return undefined;
  let best: string | undefined;
  let bestDistance = Math.max(2, word.length / 2) + 0.5;
  for (const candidate of candidates) {
    if (Math.abs(candidate.length - word.length) >= bestDistance) continue;
    const distance = typingDistance(word.toLowerCase(), candidate.toLowerCase());
    if (distance < bestDistance) [best, bestDistance] = [candidate, distance];
  }
  return best;
}

/** Two letters that have changed places are one slip, not two. */
function typingDistance(typed: string, meant: string): number {
  const at = typed.split("").findIndex((letter, index) => letter !== meant[index]);
  const isSwap = at >= 0 && typed[at] === meant[at + 1] && typed[at + 1] === meant[at];
  return isSwap
    ? 1 + levenshteinDistance(typed.slice(at + 2), meant.slice(at + 2))
    : levenshteinDistance(typed, meant);
}

/** A sentence, with a leading space, that suggests the nearest candidate; else "". */
export function didYouMean(word: string, candidates: Iterable<string>): string {
  const match = nearest(word, candidates);
  return match === undefined ? "" : ` Did you mean ${match}?`;
}

/** In its largest whole unit. */
export function formatAge(milliseconds: number): string {
  const units = [["day", 86_400], ["hour", 3600], ["minute", 60]] as const;
  const seconds = Math.max(0, milliseconds / 1000);
  const [unit, length] = units.find(([, length]) => seconds >= 2 * length) ?? ["second", 1];
  return counted(Math.floor(seconds / length), unit);
}
