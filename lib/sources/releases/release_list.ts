import { UpstepError } from "../../base/errors.ts";
import { platformName } from "../../base/platform.ts";
import { inBrief, quoted } from "../../base/wording.ts";
import { usesMusl } from "../../host/c_library.ts";
import type { SourceSettings } from "../connection.ts";
import type { Request } from "../source.ts";
import { FilePicker } from "./files/picker.ts";
import { recordedFrom } from "./identity.ts";
import type { Asset, Origin, PublishedRelease } from "./listing.ts";
import { ofOneProduct, tagged } from "./products.ts";
import { compareReleases, type Release, releaseOf } from "./tags.ts";

/** One product's releases, and the file of each that is for this machine. */
export interface ReleaseList {
  origin: Origin;
  /** Highest first. */
  releases: Release[];
  onChannel(release: Release): boolean;
  /** A string says why there is no file, as a clause that follows the version. */
  fileIn(release: Release): Asset | string;
}

const VERSION_DIGITS = 12;

/** Whether a version is the start of a checksum, though it may look like a number. */
export function isContentVersion(version: string): boolean {
  return version.length === VERSION_DIGITS && /^[\da-f]+$/.test(version);
}

/** A file that has no version but its content. Its stamp is its checksum. */
export function releaseListOfOne(origin: Origin, asset: Asset): ReleaseList {
  const version = asset.stamp.slice(0, VERSION_DIGITS);
  const release = { tag: version, version, prefix: "", isPrerelease: false, assets: [asset] };
  return { origin, releases: [release], onChannel: () => true, fileIn: () => asset };
}

export function releaseListOf(
  origin: Origin,
  listed: PublishedRelease[],
  { platform, channel = "stable" }: Pick<SourceSettings, "platform" | "channel">,
  request: Request,
): ReleaseList {
  if (channel !== "stable" && channel !== "prerelease") {
    const cause = `${origin.name} has no channel ${quoted(channel)}`;
    throw new UpstepError("usage", `${cause}. --channel is stable or prerelease here.`);
  }
  const { selection } = request;
  const prior = recordedFrom(request, origin);
  const machine = { ...platform, libc: usesMusl() ? "musl" : "gnu" } as const;
  const picker = new FilePicker({ machine, project: origin.project, glob: selection.asset }, prior);
  const ordered = tagged(listed.map(releaseOf), origin, selection).sort((a, b) =>
    compareReleases(b, a) ?? 0
  );
  const choosesAnew = selection.tag !== undefined || selection.asset !== undefined;
  const releases = ofOneProduct(ordered, picker, origin, choosesAnew ? undefined : prior);
  const wanted = (selection.asset ? `--asset ${quoted(selection.asset)} on ` : "") +
    platformName(platform);
  return {
    origin,
    releases,
    onChannel: ({ isPrerelease }) => !isPrerelease || channel === "prerelease",
    fileIn: (release) => picker.pick(release, releases) ?? lacksFile(release, wanted),
  };
}

function lacksFile({ assets }: Release, wanted: string): string {
  const names = assets.map(({ name }) => name);
  return `has no file for ${wanted}${names.length > 0 ? ` among ${inBrief(names)}` : ""}`;
}
