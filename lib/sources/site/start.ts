import { UpstepError } from "../../base/errors.ts";
import { didYouMean, quoted } from "../../base/wording.ts";
import type { SiteRelease } from "../../site/format.ts";
import type { Request } from "../source.ts";
import type { OpenChannel } from "./channel.ts";
import { identify, lastFromSite, type SiteIdentity } from "./identity.ts";
import { progressAt } from "./migrations.ts";

/** What shows where this folder is in a site's history. */
export type Hint =
  | { kind: "record"; release: SiteIdentity }
  /** `--from`, or the version that another source installed. */
  | { kind: "version"; version: string; mustExist: boolean }
  | { kind: "none" };

/** The site's own installation beats a typed `--from`, which beats any other record. */
export function hintIn(
  { recorded, isInstalled, selection }: Request,
  application: string,
): Hint {
  const { from, fromIsDefault } = selection;
  const last = lastFromSite(recorded);
  const release = last?.native.application === application ? last : undefined;
  const isOverruled = from !== undefined && !fromIsDefault &&
    !(isInstalled && release === recorded);
  if (release && !isOverruled) return { kind: "record", release };
  const version = from ?? recorded?.version;
  if (version === undefined || version === "none") return { kind: "none" };
  return {
    kind: "version",
    version,
    mustExist: from !== undefined && (!recorded || !fromIsDefault),
  };
}

/** The release that the files are, or were before another source came. */
export function startOf(
  hint: Hint,
  history: SiteRelease[],
  channel: OpenChannel,
): SiteIdentity | undefined {
  if (hint.kind !== "version") return hint.kind === "record" ? hint.release : undefined;
  const release = history.findLast(({ version }) => version === hint.version);
  if (release) return identify(channel, release, progressAt(channel.name, release, [release]));
  if (hint.mustExist) throw notPublished("--from", hint.version, history);
  return undefined;
}

export function notPublished(flag: string, version: string, releases: SiteRelease[]): UpstepError {
  const offered = releases.filter(({ withdrawn }) => !withdrawn).map(({ version }) => version);
  const isWithdrawn = releases.some((release) => release.version === version);
  const cause = isWithdrawn ? "was withdrawn" : "is not in this channel";
  return new UpstepError(
    "usage",
    `${flag} ${quoted(version)} ${cause}.${didYouMean(version, offered)}`,
  );
}
