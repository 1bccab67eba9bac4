import { UpstepError } from "../../base/errors.ts";
import { sha256Of } from "../../base/sha256.ts";
import { fileNameOf, folderUrlOf } from "../../base/urls.ts";
import { decodeFile, decodeRoughly } from "../../formats/text.ts";
import type { Step } from "../../plan/step.ts";
import { displayName } from "../../transfer/local.ts";
import {
  parseComment,
  parseSums,
  type Sums,
  SUMS_FILE,
  SUMS_SIGNATURE_FILE,
} from "../../trust/sums.ts";
import type { Connection } from "../connection.ts";
import {
  addressesOf,
  type Caching,
  fetchIfPresent,
  type IndexDocument,
} from "../index_document.ts";

/** `SHA256SUMS` and its signature, where the source has them. */
export interface ChecksumFiles {
  sums?: Uint8Array;
  signature?: Uint8Array;
}

/** A manifest's address and hash, without its bytes, which may be many. */
export interface ManifestCopy extends Pick<IndexDocument, "url" | "name"> {
  /** The source's address, or a mirror's. */
  fetchedFrom: string;
  sha256: string;
}

export function copyFrom({ url, name, document }: IndexDocument): ManifestCopy {
  return { url, name, fetchedFrom: document.url, sha256: sha256Of(document.bytes) };
}

/** The signature is fetched only if there is a key to check it. */
export async function fetchChecksumFiles(
  connection: Connection,
  manifest: ManifestCopy,
  caching: Caching,
): Promise<ChecksumFiles> {
  const { settings } = connection;
  const fetchOne = (name: string): Promise<Uint8Array | undefined> => {
    const addresses = addressesOf(folderUrlOf(manifest.url) + name, settings.mirrors);
    // They must come from the same copy of the site as the manifest.
    const urls = addresses.filter((url) => folderUrlOf(url) === folderUrlOf(manifest.fetchedFrom));
    return fetchIfPresent(connection, urls, caching);
  };
  const sums = await fetchOne(SUMS_FILE);
  return {
    sums,
    signature: sums && settings.keys.length > 0 ? await fetchOne(SUMS_SIGNATURE_FILE) : undefined,
  };
}

/** Checks the signature, its freshness and the manifest itself. */
export function verifyManifest(
  { settings: { keys }, replayGuard, keyring }: Connection,
  manifest: ManifestCopy,
  { sums: bytes, signature }: ChecksumFiles,
): Sums {
  const subject = displayName(folderUrlOf(manifest.url) + SUMS_FILE);
  let comment: string | undefined;
  if (keys.length > 0) {
    if (!bytes || !signature) {
      const cause = `${manifest.name} is not signed: there is no ${
        bytes ? SUMS_SIGNATURE_FILE : SUMS_FILE
      } beside it`;
      throw new UpstepError("signature", `${cause}. The publisher must run "upstep sign".`);
    }
    comment = keyring.trusted().verify(subject, bytes, decodeRoughly(signature));
  }
  const sums: Sums = bytes
    ? parseSums(subject, decodeFile(subject, bytes, "integrity"))
    : new Map();
  const name = fileNameOf(manifest.url);
  const listed = sums.get(name);
  if (listed === undefined && keys.length > 0) throw unlisted(manifest.name);
  if (listed !== undefined && listed !== manifest.sha256) {
    throw new UpstepError(
      "integrity",
      `${manifest.name} does not match its checksum in ${SUMS_FILE}. A cache may be stale; if it persists, the publisher must sign again.`,
    );
  }
  if (comment !== undefined) {
    replayGuard.accept(subject, `manifest ${name}`, parseComment(comment));
  }
  return sums;
}

/** Makes each download also match its line in `SHA256SUMS`. */
export function withChecksums(steps: Step[], sums: Sums, { isRequired = false }): Step[] {
  if (sums.size === 0) return steps;
  return steps.map((step) => {
    if (step.action !== "install" || step.content.payload.text !== undefined) return step;
    const { payload } = step.content;
    const hex = payload.siteNames?.map((name) => sums.get(name)).find(Boolean);
    if (hex === undefined && isRequired) throw unlisted(displayName(payload.urls[0]));
    if (hex === undefined) return step;
    const expected = {
      ...payload.expected,
      digests: [...payload.expected.digests, { algorithm: "sha256" as const, hex }],
    };
    return { ...step, content: { ...step.content, payload: { ...payload, expected } } };
  });
}

function unlisted(subject: string): UpstepError {
  return new UpstepError(
    "signature",
    `${subject} is not listed in the signed ${SUMS_FILE}. The publisher must sign again with it in place.`,
  );
}
