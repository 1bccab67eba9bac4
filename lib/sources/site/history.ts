import type { SiteRelease } from "../../site/format.ts";
import { loadReleases, type ObjectSource } from "../../site/objects.ts";
import type { OpenChannel } from "./channel.ts";
import { isNewerThan } from "./identity.ts";
import { reachedIn } from "./migrations.ts";
import type { Hint } from "./start.ts";

/** As much of a channel's past as an update needs. Each list is oldest first. */
export interface History {
  /** This platform's releases. Only they are offered. */
  own: SiteRelease[];
  /** `own`, preceded by the releases for any platform from before this one had its own builds. */
  all: SiteRelease[];
  /** The later releases for any platform, which this one does not take. */
  bypassed: SiteRelease[];
}

interface HistoryQuery {
  hint: Hint;
  isBare: boolean;
  /** The folder is whole, and no version is asked for. */
  staysIfAhead: boolean;
  hasDesired(releases: SiteRelease[]): boolean;
}

/** Reads back until it has the release to offer and the one to start from. */
export async function loadHistory(
  objects: ObjectSource,
  { name, track, generalTrack }: OpenChannel,
  query: HistoryQuery,
): Promise<History> {
  const { hint, isBare, hasDesired } = query;
  const isStart = ({ version, sequence }: SiteRelease): boolean =>
    hint.kind === "record"
      ? sequence === hint.release.native.sequence || sequence === reachedIn(name, hint.release)
      : hint.kind === "version" && version === hint.version;
  // A new folder has no past, and so has missed nothing.
  const isNew = hint.kind === "none" && isBare;
  // A release from another channel may be ahead of this one, and is then not worth a search.
  const isAhead = ([oldest]: SiteRelease[]): boolean =>
    query.staysIfAhead && hint.kind === "record" && !isNewerThan(hint.release, track.newest) &&
    oldest.sequence < hint.release.native.sequence;
  const own = await loadReleases(
    objects,
    track.index,
    (releases) => hasDesired(releases) && (isNew || releases.some(isStart) || isAhead(releases)),
  );
  const since = own.findLast(isStart)?.sequence ?? 0;
  const skipsGeneral = isNew || since === 0 && own.length > 0 && isAhead(own);
  const general = skipsGeneral || !generalTrack || generalTrack.newest < since
    ? []
    : await loadReleases(
      objects,
      generalTrack.index,
      (releases) => releases[0].sequence < since || releases.some(isStart),
    );
  const isInherited = ({ sequence }: SiteRelease): boolean =>
    since === 0 && sequence < own[0]?.sequence;
  return {
    own,
    all: [...general.filter(isInherited), ...own],
    bypassed: general.filter((release) => !isInherited(release)),
  };
}
