import { fromUtf8 } from "../../base/bytes.ts";
import { hasCode, UpstepError } from "../../base/errors.ts";
import { MAX_MANIFEST_BYTES } from "../../base/limits.ts";
import { fileNameOf, folderUrlOf } from "../../base/urls.ts";
import type { Step } from "../../plan/step.ts";
import { displayName } from "../../transfer/local.ts";
import { sha256Of } from "../../trust/digest.ts";
import { verifySignature } from "../../trust/minisign.ts";
import {
  parseComment,
  parseSums,
  type Sums,
  SUMS_FILE,
  SUMS_SIGNATURE_FILE,
} from "../../trust/sums.ts";
import type { Session } from "../../operations/session.ts";
import { addressesOf, type Manifest, tooLarge } from "../front_page.ts";
import type { SourceCache } from "../cache.ts";
import { acceptStamp } from "../../record/watermarks.ts";

/** Fetches `SHA256SUMS` from beside a manifest, and its signature if there is a key to check it. */
export async function fetchChecksumFiles(
  session: Session,
  manifest: Manifest,
  uncached: boolean,
): Promise<SourceCache["companions"]> {
  const fetchOne = async (name: string): Promise<Uint8Array | null> => {
    const addresses = addressesOf(session, folderUrlOf(manifest.url) + name);
    // They must come from the same copy of the site as the manifest.
    const urls = addresses.filter((url) => folderUrlOf(url) === folderUrlOf(manifest.document.url));
    try {
      const bytes = await session.network.document(
        urls,
        {
          limit: MAX_MANIFEST_BYTES,
          tooLarge,
          uncached,
        },
        session.signal,
        ({ bytes }) => bytes,
      );
      // Some hosts answer every unknown address with a page, and object stores with 403.
      return /^\s*</.test(fromUtf8(bytes.subarray(0, 200))) ? null : bytes;
    } catch (error) {
      if (hasCode(error, "not-found", "rejected")) return null;
      throw error;
    }
  };
  const sums = await fetchOne(SUMS_FILE);
  const signature = sums && session.settings.keys.length > 0
    ? await fetchOne(SUMS_SIGNATURE_FILE)
    : null;
  return { [SUMS_FILE]: sums, [SUMS_SIGNATURE_FILE]: signature };
}

/** Checks the signature, its freshness and the manifest itself. */
export function verifyManifest(
  session: Session,
  manifest: Manifest,
  files: SourceCache["companions"],
): Sums {
  const { keys } = session.settings;
  const [bytes, signature] = [files[SUMS_FILE], files[SUMS_SIGNATURE_FILE]];
  const subject = displayName(folderUrlOf(manifest.url) + SUMS_FILE);
  let comment: string | undefined;
  if (keys.length > 0) {
    if (!bytes || !signature) {
      const cause = `${manifest.name} is not signed: there is no ${
        bytes ? SUMS_SIGNATURE_FILE : SUMS_FILE
      } beside it`;
      throw new UpstepError("signature", `${cause}. The publisher must run "upstep sign".`);
    }
    comment = verifySignature(subject, bytes, fromUtf8(signature), keys);
  }
  const sums: Sums = bytes ? parseSums(subject, fromUtf8(bytes)) : new Map();
  const name = fileNameOf(manifest.url);
  const listed = sums.get(name);
  if (listed === undefined && keys.length > 0) throw unlisted(manifest.name);
  if (listed !== undefined && listed !== sha256Of(manifest.document.bytes)) {
    throw new UpstepError(
      "integrity",
      `${manifest.name} does not match its checksum in ${SUMS_FILE}. A cache may be stale; if it persists, the publisher must sign again.`,
    );
  }
  if (comment !== undefined) {
    acceptStamp(session, subject, `manifest ${name}`, parseComment(comment));
  }
  return sums;
}

/** Holds each download to its line in `SHA256SUMS` too. */
export function withChecksums(steps: Step[], sums: Sums, isRequired: boolean): Step[] {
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
