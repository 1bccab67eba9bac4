import { fromFileUrl } from "@std/path";
import { hasCode, UpstepError } from "../base/errors.ts";
import { asFolderUrl, encodePath, fileNameOf } from "../base/urls.ts";
import { isFile, listFolder, statOf } from "../fs/files.ts";
import { channelName, DEFAULT_CHANNEL } from "../site/layout.ts";
import { displayName, isLocal } from "../transfer/local.ts";
import { SUMS_FILE } from "../trust/sums.ts";
import { addressOf, type SourceSettings } from "./connection.ts";

/** Where a source's index document may be. */
export interface Candidates {
  urls: string[];
  /** Those of them that take the source for a folder. */
  inFolder: string[];
}

/** What a folder's manifest may be called, after the channel's own file. */
const USUAL_NAMES = [
  "updatescript.ini",
  "manifest.zml2",
  "update.xml",
  "updater.xml",
  "updatelist.xml",
  "jupidator.xml",
  "manifest.xml",
];
const INDEX_ENDING = /(\.(xml|ini|zml2?|json)(\.(gz|bz2|xz|zst))?|\/SHA256SUMS)$/i;

/** Whether an address is an index document's, by its name alone. */
export function namesIndexDocument(url: string): boolean {
  return INDEX_ENDING.test(new URL(url).pathname);
}

export function isUsualManifest(name: string): boolean {
  return USUAL_NAMES.includes(name);
}

export function candidatesFor(settings: SourceSettings, { takesReleases = false }): Candidates {
  const { urls, inFolder } = manifestCandidates(settings);
  const sums = takesReleases && inFolder.length > 0 ? inside(addressOf(settings), [SUMS_FILE]) : [];
  return { urls: [...urls, ...sums], inFolder: [...inFolder, ...sums] };
}

function manifestCandidates(settings: SourceSettings): Candidates {
  const source = addressOf(settings);
  const usual = [channelName(settings.channel ?? DEFAULT_CHANNEL), ...USUAL_NAMES];
  if (isLocal(source)) return localCandidates(source, usual);
  if (namesIndexDocument(source)) return { urls: spellingsOf(source), inFolder: [] };
  const inFolder = inside(source, usual);
  const isFolder = source.endsWith("/") && settings.queryDigest === undefined;
  return { urls: isFolder ? [...inFolder, source] : [source, ...inFolder], inFolder };
}

function localCandidates(source: string, usual: string[]): Candidates {
  const file = spellingsOf(source).find((url) => isFile(fromFileUrl(url)));
  if (file) return { urls: [file], inFolder: [] };
  const path = fromFileUrl(source);
  if (!statOf(path)) {
    throw new UpstepError(
      "usage",
      `The source ${path} does not exist. Give a URL, a path, or a repository such as github:OWNER/REPO.`,
    );
  }
  const others = listFolder(path).filter((name) => /\.(xml|zml2)$/i.test(name));
  const urls = inside(source, [...new Set([...usual, ...others.length === 1 ? others : []])]);
  return { urls, inFolder: urls };
}

/** Some Jupidator publishers upload only the compressed manifest. */
function spellingsOf(url: string): string[] {
  return /\.xml$/i.test(url) ? [url, `${url}.bz2`] : [url];
}

function inside(folder: string, names: string[]): string[] {
  return names.map((name) => asFolderUrl(folder) + encodePath(name));
}

/**
 * The error for a folder that has none of the usual names, which says more than the reply at the
 * folder's own address. Undefined if something else went wrong.
 */
export function nothingInFolder(
  source: string,
  { inFolder }: Candidates,
  failures: ReadonlyMap<string, unknown>,
): UpstepError | undefined {
  const own = failures.get(source);
  const isEmpty = inFolder.length > 0 &&
    [...failures].every(([url, error]) =>
      url === source
        ? hasCode(error, "not-found", "manifest", "rejected")
        : hasCode(error, "not-found")
    );
  if (!isEmpty) return undefined;
  const names = inFolder.map(fileNameOf).join(", ");
  const cause = `There is no manifest at ${
    displayName(source)
  }; as a folder it has none of ${names}.`;
  const advice = "Check --channel, or give the manifest's full address.";
  return hasCode(own, "manifest", "rejected")
    ? new UpstepError(own.code, `${cause} ${advice}\n${own.message}`)
    : new UpstepError(isLocal(source) ? "usage" : "not-found", `${cause} ${advice}`);
}
