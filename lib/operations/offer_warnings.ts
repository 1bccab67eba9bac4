// What an operator should hear of an offer, whichever source made it.
import type { Reporter } from "../base/reporter.ts";
import { parseVersion } from "../base/versions.ts";
import { isIntended } from "../record/standstill.ts";
import type { Offer, Request } from "../sources/source.ts";

const MAX_WARNINGS = 3;
/** Higher first numbers are years or counts of builds. */
const MAX_MAJOR = 999;
const MAX_UNLISTED = 3;

export function reportPassedOver(
  { passedOver = [] }: Offer,
  { isPreview, selection: { to, toIsDefault } }: Request,
  reporter: Reporter,
): void {
  const isWatched = isPreview || to !== undefined && !toIsDefault;
  for (const [code, all] of Map.groupBy(passedOver, ({ code }) => code)) {
    // A manifest's release is often for one platform alone, which is no news for a timer's log.
    const isUsual = code === "no-step" ? !isWatched : isIntended(all[0]) && code !== "stray";
    for (const { version, reason } of all.slice(0, code === "no-file" ? MAX_WARNINGS : 1)) {
      if (isUsual) reporter.info(`Version ${version} ${reason}.`);
      else reporter.warn(`Version ${version} ${reason}. It is passed over.`);
    }
  }
}

/** Many servers migrate their data only from the major version before. A manifest runs every release's steps. */
export function warnOfSkippedMajor(
  { from, next, listsWholeTrees }: Offer,
  reporter: Reporter,
): void {
  if (!from || !next || !listsWholeTrees) return;
  const [before, after] = [from, next.release].map(({ version }) => majorOf(version));
  if (before === undefined || after === undefined || after - before < 2) return;
  const between = Map.groupBy(next.notes, ({ version }) => majorOf(version) ?? after);
  const skipped = [...between.keys()].filter((major) => major > before && major < after);
  // A folder may list only its last release. A long jump with none between is a new numbering.
  if (skipped.length === 0 && (before === 0 || after - before > MAX_UNLISTED)) return;
  const [major = before + 1] = skipped;
  const step = between.get(major)?.at(-1)?.version;
  reporter.warn(
    `Going from ${from.version} to ${next.release.version} skips the major version ${major}. If the application cannot migrate that far, ${
      step ? `--to ${step}` : "--accept"
    } goes one at a time${step ? ", and --step major always does" : ""}.`,
  );
}

function majorOf(version: string): number | undefined {
  const [major, minor] = parseVersion(version)?.numbers ?? [];
  return minor !== undefined && major <= MAX_MAJOR ? major : undefined;
}
