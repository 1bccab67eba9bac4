import { containedName } from "../../base/paths.ts";
import { asFolderUrl, encodePath, folderUrlOf } from "../../base/urls.ts";
import { displayName } from "../../transfer/local.ts";
import { sumsIn } from "../../trust/sums.ts";
import type { Connection } from "../connection.ts";
import type { IndexDocument } from "../index_document.ts";
import type { SourceKind } from "../kind.ts";
import type { Offer, Request } from "../source.ts";
import { traitsOf } from "./files/names.ts";
import type { Asset, PublishedRelease } from "./listing.ts";
import { offerFrom } from "./offer.ts";
import { type ReleaseList, releaseListOf, releaseListOfOne } from "./release_list.ts";
import { refetch } from "./route.ts";

function offer(connection: Connection, index: IndexDocument, request: Request): Promise<Offer> {
  const folders = [folderUrlOf(index.url), ...connection.settings.mirrors.map(asFolderUrl)];
  const assets = sumsIn(index.text).filter(({ name }) => containedName(name) === name)
    .map(({ name, ...digest }): Asset => ({
      name,
      urls: folders.map((folder) => folder + encodePath(name)),
      digest,
      stamp: digest.hex,
      state: "promised",
      folders,
    }));
  const origin = { format: "checksums", source: index.url, name: displayName(folders[0]) } as const;
  const listed = releasesOf(assets);
  const listOf = (listed: PublishedRelease[]): ReleaseList =>
    releaseListOf(origin, listed, connection.settings, request);
  if (listed.length > 0) return offerFrom(connection, listOf(listed), request);
  // Where no name has a version, the one file for this machine is new when its checksum is.
  const whole = listOf([{ tag: "latest", isPrerelease: false, assets }]);
  const file = whole.fileIn(whole.releases[0]);
  const releaseList = typeof file === "string" ? whole : releaseListOfOne(origin, file);
  return offerFrom(connection, releaseList, request);
}

/** The files of one product and version are a release. */
function releasesOf(assets: Asset[]): PublishedRelease[] {
  const byTag = Map.groupBy(assets, ({ name }) => {
    const { stem, version } = traitsOf(name);
    return version && (stem ? `${stem}@${version}` : version);
  });
  return [...byTag].flatMap(([tag, assets]) => tag ? { tag, isPrerelease: false, assets } : []);
}

/** A web folder whose `SHA256SUMS` lists releases. */
export const FOLDER: SourceKind = {
  noun: "a folder of releases",
  honours: ["--accept", "--min-age", "--tag", "--asset", "--strip", "--as", "--mirror"],
  offer,
  refetch,
};
