import { UpstepError } from "../../base/errors.ts";
import { didYouMean, quoted } from "../../base/wording.ts";
import type { ReleaseIdentity } from "../../record/installation.ts";
import type { Request } from "../source.ts";
import { recordedFrom } from "./identity.ts";
import { isContentVersion, type ReleaseList } from "./release_list.ts";
import { compareReleases, partsOf, type Release } from "./tags.ts";

/** The version that the folder holds. No update leads below it. */
export interface Start extends Pick<Release, "version" | "parts"> {
  identity: ReleaseIdentity;
  /** Undefined if the source does not list it. */
  release?: Release;
}

/** An installation beats `--from`, which beats a claim. An empty folder starts from nothing. */
export function startOf(releaseList: ReleaseList, request: Request): Start | undefined {
  const { recorded, isBare, isInstalled, selection: { from, fromIsDefault } } = request;
  const version = recorded?.version ?? from;
  if (version === undefined || version === "none" || isBare && !isInstalled) return undefined;
  const release = named(releaseList, version);
  const { format, source } = releaseList.origin;
  const wasPrerelease = recordedFrom(request, releaseList.origin)?.asset.isPrerelease;
  const parts = isContentVersion(version) ? undefined : partsOf(version, wasPrerelease);
  const start = {
    version: release?.version ?? version,
    parts: release?.parts ?? parts,
    identity: recorded ?? { version, format, source },
    release,
  };
  // Publishers drop old releases, so `--from` must be listed only if an older one still is.
  const isAmongThem = releaseList.releases.some((other) =>
    other.parts && (compareReleases(start, other) ?? 1) > 0
  );
  if (!recorded && !fromIsDefault && !release && isAmongThem) {
    throw notListed("--from", version, releaseList);
  }
  return start;
}

/** The release that an operator means by a version or a tag. */
export function named({ releases }: ReleaseList, text: string): Release | undefined {
  return releases.find(({ version, tag }) => text === version || text === tag) ??
    releases.find(({ version }) => text === `v${version}`);
}

export function notListed(
  flag: string,
  text: string,
  { origin, releases }: ReleaseList,
): UpstepError {
  const hint = didYouMean(text, releases.map(({ version }) => version));
  return new UpstepError(
    "usage",
    `${flag} ${quoted(text)} is not a release of ${origin.name}.${hint}`,
  );
}
