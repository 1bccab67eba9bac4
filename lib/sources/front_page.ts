import { fromFileUrl } from "@std/path";
import { decompress, sniffCompression } from "../archive/open.ts";
import { collect } from "../base/bytes.ts";
import { hasCode, UpstepError } from "../base/errors.ts";
import { MAX_MANIFEST_BYTES } from "../base/limits.ts";
import { asFolderUrl, encodePath, fileNameOf } from "../base/urls.ts";
import { formatBytes } from "../base/wording.ts";
import { detectFormat } from "../formats/read.ts";
import { decodeText } from "../formats/text.ts";
import { describeProblem, LineError } from "../plan/problem.ts";
import { channelName, DEFAULT_CHANNEL } from "../site/layout.ts";
import { isFile, listFolder, statOf } from "../system/files.ts";
import type { Document } from "../transfer/document.ts";
import { displayName, isLocal } from "../transfer/local.ts";
import type { Session } from "../operations/session.ts";

export interface Manifest {
  /** Its address at the source, even if a mirror supplied it. */
  url: string;
  /** For messages. */
  name: string;
  document: Document;
  text: string;
  format: ReturnType<typeof detectFormat>;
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
const MANIFEST_ENDING = /\.(xml|ini|zml2?|json)(\.(gz|bz2))?$/i;

/** Gives errors that belong to a line the manifest's name. */
export async function inManifest<T>(name: string, work: () => T | Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (!(error instanceof LineError)) throw error;
    throw new UpstepError(error.code, describeProblem(name, error.problem));
  }
}

/** The same file at the source and at each mirror. */
export function addressesOf({ settings }: Session, url: string): string[] {
  return [
    url,
    ...settings.mirrors.map((mirror) => asFolderUrl(mirror) + encodePath(fileNameOf(url))),
  ];
}

/** Fetches the manifest that a source names, or finds it in that folder. */
export async function openManifest(
  session: Session,
  source: string,
  known?: Pick<Manifest, "url" | "document">,
  uncached = false,
): Promise<Manifest> {
  const candidates = candidatesFor(source, session.settings.channel);
  // Where it was last time comes first, so that a run with nothing to do makes one request.
  const urls = known && candidates.includes(known.url)
    ? new Set([known.url, ...candidates])
    : candidates;
  // Every name is tried at the source before any is tried at a mirror.
  const copies = [...urls].flatMap((url) =>
    addressesOf(session, url).map((address, rank) => ({ url, address, rank }))
  )
    .sort((a, b) => a.rank - b.rank);
  const request = { limit: MAX_MANIFEST_BYTES, tooLarge, known: known?.document, uncached };
  const decode = (document: Document): Promise<Manifest> =>
    decodeManifest(copies.find(({ address }) => address === document.url)?.url ?? source, document);
  try {
    return await session.network.document(
      copies.map(({ address }) => address),
      request,
      session.signal,
      decode,
    );
  } catch (error) {
    if (!hasCode(error, "not-found") || candidates.length === 1) throw error;
    const tried = candidates.filter((url) => url !== source).map(fileNameOf).join(", ");
    throw new UpstepError(
      isLocal(source) ? "usage" : "not-found",
      `There is no manifest at ${
        displayName(source)
      }; as a folder it has none of ${tried}. Give the manifest's full address.`,
    );
  }
}

function candidatesFor(source: string, channel: string | undefined): string[] {
  const inFolder = (names: string[]): string[] =>
    names.map((name) => asFolderUrl(source) + encodePath(name));
  const usual = [channelName(channel ?? DEFAULT_CHANNEL), ...USUAL_NAMES];
  if (isLocal(source)) {
    const path = fromFileUrl(source);
    if (isFile(path)) return [source];
    if (!statOf(path)) {
      throw new UpstepError(
        "usage",
        `The source ${path} does not exist. Give a manifest's URL or path, or its folder.`,
      );
    }
    const others = listFolder(path).filter((name) => /\.(xml|zml2)$/i.test(name));
    return inFolder([...new Set([...usual, ...others.length === 1 ? others : []])]);
  }
  const { pathname, search } = new URL(source);
  if (MANIFEST_ENDING.test(pathname) || search !== "") return [source];
  return pathname.endsWith("/") ? [...inFolder(usual), source] : [source, ...inFolder(usual)];
}

export async function decodeManifest(url: string, document: Document): Promise<Manifest> {
  const name = displayName(url);
  const { bytes } = document;
  const compression = sniffCompression(bytes);
  const plain = compression === "plain" ? bytes : await collect(
    await decompress(compression, [bytes]),
    MAX_MANIFEST_BYTES,
    () => tooLarge(url),
  );
  return await inManifest(name, () => {
    const text = decodeText(plain);
    return { url, name, document, text, format: detectFormat(text) };
  });
}

export function tooLarge(url: string): UpstepError {
  const limit = formatBytes(MAX_MANIFEST_BYTES);
  return new UpstepError(
    "manifest",
    `${displayName(url)} is larger than the limit of ${limit} for a manifest. Check the address.`,
  );
}
