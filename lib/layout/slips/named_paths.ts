// A --keep or --share that misses its path costs a file. So each is read as it was evidently meant,
// with a warning; but what names something as it is written always means just that.
import { UpstepError } from "../../base/errors.ts";
import type { Reporter } from "../../base/reporter.ts";
import { listsIn } from "./lists.ts";
import { type Places, WILDCARD } from "./places.ts";

/** The globs that a `--keep` stands for. Keeping too much loses nothing, so it also stands for itself. */
export function readKeep(
  flag: "--keep" | "--keep-edited",
  text: string,
  places: Places,
  reporter: Reporter,
): string[] {
  const isThere = (name: string): boolean => !WILDCARD.test(name) && places.isThere(name);
  const meant = likeliest(text, places, (lists) => lists.find((names) => names.some(isThere)));
  if (meant.length === 0 || meant.includes("")) {
    throw new UpstepError(
      "usage",
      `${flag} ${
        shown(text)
      } names no file in ${places.root}. Name what is yours, such as data or '*.conf'.`,
    );
  }
  warnOfSlips(flag, text, meant, places, reporter);
  return [...new Set([places.nameOf(text), ...meant])];
}

/** The paths that a `--share` stands for. One that ends in `/` is a folder's. */
export function readShare(text: string, places: Places, reporter: Reporter): string[] {
  const meant = sharesIn(text, places);
  if (meant.length === 0) {
    throw new UpstepError(
      "usage",
      `--share must be a path inside a version, such as data or etc/app.conf, not ${shown(text)}.`,
    );
  }
  warnOfSlips("--share", text, meant, places, reporter);
  return meant;
}

/** None if it names no path inside a version. Sharing cannot be taken back, so that is no guess. */
export function sharesIn(text: string, places: Places): string[] {
  const meant = likeliest(text, places);
  const isOutside = listsIn(text)[0].some((item) => places.isOutside(places.nameOf(item)));
  return isOutside || meant.some((name) => name === "" || /[*?]/.test(name)) ? [] : meant;
}

/** The first reading whose paths are all there; or else the one that `guess` picks, or the first. */
function likeliest(
  text: string,
  places: Places,
  guess?: (lists: string[][]) => string[] | undefined,
): string[] {
  const isThere = (name: string): boolean => places.isThere(name);
  const written = listsIn(text);
  const isLiteral = written.some(([first]) => first !== text) && isThere(places.nameOf(text));
  const lists = (isLiteral ? [[text]] : written)
    .map((items) => items.map((item) => places.fromRoot(places.nameOf(item))));
  if (lists.length === 1) return lists[0];
  return lists.find((names) => names.every(isThere)) ?? guess?.(lists) ?? lists[0];
}

function warnOfSlips(
  flag: string,
  text: string,
  meant: string[],
  places: Places,
  reporter: Reporter,
): void {
  const rule = `Give each path on its own, unquoted, with / and starting at ${places.root}.`;
  if (meant.length > 1 || meant[0] !== places.nameOf(text)) {
    reporter.warn(
      `${flag} ${shown(text)} is taken to mean ${meant.map(shown).join(", ")}. ${rule}`,
    );
  }
  for (const name of meant.filter((name) => places.isDoubtful(name))) {
    reporter.warn(`${flag} ${shown(name)} matches nothing. ${rule}`);
  }
}

/** As `upstep.json` would have it, so that a control character shows. */
function shown(text: string): string {
  return JSON.stringify(text);
}
