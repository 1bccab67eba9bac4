import type { Request } from "../../source.ts";
import type { PublishedRelease } from "../listing.ts";
import { hasTag } from "../products.ts";
import { compareReleases, partsOf, type Release, releaseOf } from "../tags.ts";
import { hasUsableTag } from "./bounds.ts";

/** The tags of the releases of which a change could change what this run does. */
export function relevantTags(listed: PublishedRelease[], request: Request): Set<string> {
  const releases = listed.filter((one) => hasUsableTag(one) && hasTag(one, request.selection));
  return new Set(relevant(releases.map(releaseOf), request).map(({ tag }) => tag));
}

function relevant(releases: Release[], { recorded, isInstalled, selection }: Request): Release[] {
  const { to, step } = selection;
  if (to !== undefined && step === undefined) {
    const named = releases.filter(({ tag, version }) => [tag, version, `v${version}`].includes(to));
    return named.length > 0 ? named : releases;
  }
  if (!recorded || !isInstalled) return releases;
  const { version } = recorded;
  const installed = { version, parts: partsOf(version) };
  const since = releases.findLast((release) => release.version === version)?.publishedAt ?? 0;
  // A higher release that is also older has been passed over before.
  return releases.filter((release) =>
    (compareReleases(release, installed) ?? -1) >= 0 && (release.publishedAt ?? since) >= since
  );
}
