import { UpstepError } from "../../base/errors.ts";
import type { Reporter } from "../../base/reporter.ts";
import type { Connection } from "../connection.ts";
import type { Request } from "../source.ts";
import { recordedFrom } from "./identity.ts";
import { examine, type Ready, type Skipped } from "./readiness.ts";
import type { ReleaseList } from "./release_list.ts";
import { named, notListed, type Start } from "./start.ts";
import { compareReleases, type Release } from "./tags.ts";

const MAX_WARNINGS = 3;

/** The highest release that is complete and that the operator takes. Undefined if it is `start`. */
export async function findDesired(
  connection: Connection,
  releaseList: ReleaseList,
  request: Request,
  start: Start | undefined,
): Promise<Ready | undefined> {
  const { reporter } = connection;
  const { isInstalled, selection: { to, toIsDefault } } = request;
  const isNamed = to !== undefined;
  const candidates = isNamed ? exactly(releaseList, to, start) : fromStart(releaseList, start);
  const skipped: Skipped[] = [];
  for (const release of candidates) {
    const isStart = release === start?.release;
    if (isStart && !isInstalled) break;
    const readiness = await examine(connection, releaseList, request, release, { isNamed });
    if (readiness.kind === "ready") {
      report(skipped, reporter);
      if (isStart) warnIfReplaced(readiness, releaseList, request, reporter);
      return readiness;
    }
    // A problem with the version that is already here is not reported.
    if (readiness.kind !== "installed" && !isStart) skipped.push(readiness);
  }
  const insists = isNamed && !toIsDefault;
  if (!start || insists && skipped.length > 0) throw nothingToInstall(releaseList, skipped);
  report(skipped, reporter);
  if (candidates.length === 0 && !isNamed) {
    const cause =
      `${releaseList.origin.name} lists neither ${start.version}, which is here, nor a higher version`;
    reporter.warn(`${cause}. --to names a lower one.`);
  }
  return undefined;
}

/** Highest first. */
function fromStart({ releases, onChannel }: ReleaseList, start: Start | undefined): Release[] {
  return releases.filter((release) =>
    release === start?.release ||
    onChannel(release) && (!start || (compareReleases(release, start) ?? 1) > 0)
  );
}

/** A machine that is pinned to the version it has stays on it, even if that is no longer listed. */
function exactly(releaseList: ReleaseList, to: string, start: Start | undefined): Release[] {
  const release = named(releaseList, to);
  if (release) return [release];
  if (to.replace(/^v/, "") === start?.version) return [];
  throw notListed("--to", to, releaseList);
}

function report(skipped: Skipped[], reporter: Reporter): void {
  const { held = [], waiting = [] } = Object.groupBy(skipped, ({ kind }) => kind);
  for (const { release, reason } of held.slice(0, 1)) {
    reporter.info(`Version ${release.version} ${reason}.`);
  }
  for (const { release, reason } of waiting.slice(0, MAX_WARNINGS)) {
    reporter.warn(`Version ${release.version} ${reason}. It is passed over until it is complete.`);
  }
}

function warnIfReplaced(
  { identity }: Ready,
  { origin }: ReleaseList,
  request: Request,
  reporter: Reporter,
): void {
  const [before, after] = [recordedFrom(request, origin)?.asset, identity.asset];
  if (before?.name !== after.name || before.strip !== after.strip || before.as !== after.as) return;
  reporter.warn(`The publisher has replaced ${after.name} of version ${identity.version}.`);
}

function nothingToInstall({ origin, releases }: ReleaseList, skipped: Skipped[]): UpstepError {
  const start = `${origin.name} has nothing to install`;
  if (releases.length === 0) {
    return new UpstepError(
      "not-found",
      `${start}: it has published no release. Check the address.`,
    );
  }
  if (skipped.length === 0) {
    return new UpstepError(
      "usage",
      `${start} but pre-releases. "--channel prerelease" takes them.`,
    );
  }
  const { kind, release, reason } = skipped.find(({ kind }) => kind === "waiting") ?? skipped[0];
  const advice = kind === "held"
    ? "--to names a version in spite of that"
    : "Try again later, or choose a file with --asset GLOB";
  return new UpstepError("usage", `${start}: version ${release.version} ${reason}. ${advice}.`);
}
