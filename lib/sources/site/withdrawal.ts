import type { SiteRelease } from "../../site/format.ts";
import type { Selection } from "../source.ts";
import type { History } from "./history.ts";
import type { SiteIdentity } from "./identity.ts";
import { reachedIn } from "./migrations.ts";
import type { Hint } from "./start.ts";

/** The releases before the installed one, if that is recalled. `--to` overrides a recall. */
export function beforeRecall(
  releases: SiteRelease[],
  hint: Hint,
  { to }: Selection,
): SiteRelease[] | undefined {
  const index = releases.findLastIndex((release) =>
    hint.kind === "record"
      ? isEntryOf(hint.release, release)
      : hint.kind === "version" && release.version === hint.version
  );
  return to === undefined && releases[index]?.recalled ? releases.slice(0, index) : undefined;
}

/**
 * The warning for an installed release that was withdrawn or recalled, or that has vanished from
 * `channel`, as a thief's does when the site is restored.
 */
export function withdrawalOf(
  start: SiteIdentity,
  { all, bypassed }: History,
  channel?: string,
): string | undefined {
  const entry = [...all, ...bypassed].find((release) => isEntryOf(start, release));
  if (entry?.withdrawn) {
    return `Version ${start.version} was ${
      entry.recalled ? "recalled" : "withdrawn"
    } by its publisher`;
  }
  const hasVanished = !entry && channel && reachedIn(channel, start) === start.native.sequence;
  return hasVanished
    ? `Version ${start.version} is no longer in the channel ${channel}`
    : undefined;
}

function isEntryOf({ native }: SiteIdentity, { sequence, tree }: SiteRelease): boolean {
  return sequence === native.sequence && tree.sha256 === native.tree;
}
