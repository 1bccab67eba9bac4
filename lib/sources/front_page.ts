import { decompress, sniffCompression } from "../archive/open.ts";
import { collect } from "../base/bytes.ts";
import { hasCode, UpstepError } from "../base/errors.ts";
import { MAX_MANIFEST_BYTES } from "../base/limits.ts";
import type { Reporter } from "../base/reporter.ts";
import { asFolderUrl, encodePath, fileNameOf } from "../base/urls.ts";
import { formatBytes } from "../base/wording.ts";
import { detectFormat } from "../formats/read.ts";
import { decodeText } from "../formats/text.ts";
import { inManifest } from "../plan/problem.ts";
import type { Document } from "../transfer/document.ts";
import { displayName } from "../transfer/local.ts";
import { candidatesFor, nothingInFolder } from "./candidates.ts";
import { addressOf, type Connection } from "./connection.ts";

/** The document that an address leads to: a manifest, or a site's channel. */
export interface FrontPage {
  /** Its address at the source, even if a mirror supplied it. */
  url: string;
  /** For messages. */
  name: string;
  document: Document;
  text: string;
  format: ReturnType<typeof detectFormat>;
}

/** The same file at the source and at each mirror. */
export function addressesOf(url: string, mirrors: readonly string[]): string[] {
  return [
    url,
    ...mirrors.map((mirror) => asFolderUrl(mirror) + encodePath(fileNameOf(url))),
  ];
}

/** Fetches the manifest that a source names, or finds it in that folder. */
export async function openFrontPage(
  { settings, network, signal }: Connection,
  known?: Pick<FrontPage, "url" | "document">,
  uncached = false,
): Promise<FrontPage> {
  const source = addressOf(settings);
  const candidates = candidatesFor(settings);
  // Where it was last time comes first, so that a run with nothing to do makes one request.
  const urls = known && candidates.inFolder.length > 0 && candidates.urls.includes(known.url)
    ? new Set([known.url, ...candidates.urls])
    : candidates.urls;
  // Every name is tried at the source before any is tried at a mirror.
  const copies = [...urls].flatMap((url) =>
    addressesOf(url, settings.mirrors).map((address, rank) => ({ url, address, rank }))
  )
    .sort((a, b) => a.rank - b.rank);
  const failures = new Map<string, unknown>();
  const request = {
    limit: MAX_MANIFEST_BYTES,
    tooLarge,
    known: known?.document,
    uncached,
    failures,
  };
  const decode = (document: Document): Promise<FrontPage> =>
    decodeFrontPage(
      copies.find(({ address }) => address === document.url)?.url ?? source,
      document,
    );
  try {
    return await network.document(
      copies.map(({ address }) => address),
      request,
      signal,
      decode,
    );
  } catch (error) {
    throw nothingInFolder(source, candidates, failures) ?? error;
  }
}

/** A cache, here or on the way, may hold one file of an older state, so a refusal is not final. */
export async function askingTwice<T>(
  reporter: Reporter,
  ask: (uncached: boolean) => Promise<T>,
): Promise<T> {
  try {
    return await ask(false);
  } catch (error) {
    if (!hasCode(error, "signature", "stale", "integrity")) throw error;
    reporter.detail(`Asking again, past any cache: ${error.message}`);
    return await ask(true);
  }
}

export async function decodeFrontPage(url: string, document: Document): Promise<FrontPage> {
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
