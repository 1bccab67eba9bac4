import { hasCode, UpstepError } from "../../base/errors.ts";
import type { PlanContext } from "../../plan/context.ts";
import { expecting } from "../../plan/payload.ts";
import type { TreeEntry } from "../../plan/tree.ts";
import { Tree } from "../../site/format.ts";
import { objectName } from "../../site/layout.ts";
import { loadObject, MAX_OBJECT_BYTES, type ObjectSource } from "../../site/objects.ts";
import { displayName, isLocal } from "../../transfer/local.ts";
import { verifyBytes } from "../../trust/digest.ts";
import type { Connection } from "../connection.ts";
import type { OpenChannel } from "./channel.ts";

/** A site, as seen from this machine. */
export interface Site {
  channel: OpenChannel;
  objects: ObjectSource;
  context: PlanContext;
}

/** The newest index page is cached, since a machine that is held back needs it on every run. */
export function objectSource(
  connection: Connection,
  { url, bases, track }: OpenChannel,
): ObjectSource {
  const { network, signal, caches, pendingDownloads } = connection;
  const fetchObject: ObjectSource = async (reference) => {
    const urls = bases.map((base) => base + objectName(reference.sha256));
    const wanted = { urls, expected: expecting(reference) };
    const held = pendingDownloads?.takeBytes(wanted);
    if (held) return held;
    const limit = Math.min(reference.size ?? Infinity, MAX_OBJECT_BYTES);
    const bytes = await network.document(urls, { limit, tooLarge }, signal, ({ url, bytes }) => {
      verifyBytes(bytes, wanted.expected, displayName(url));
      return bytes;
    });
    pendingDownloads?.addBytes(wanted, bytes);
    return bytes;
  };
  const cache = caches.named<{ bytes: Uint8Array }>("site", track.index.sha256);
  return async (reference) => {
    if (reference.sha256 !== track.index.sha256 || isLocal(url)) {
      return await fetchObject(reference);
    }
    const cached = cache.read();
    const bytes = cached?.bytes ?? await fetchObject(reference);
    if (!cached) cache.write({ bytes });
    return bytes;
  };
}

/** Undefined if the site no longer has that tree. Object stores say so with 403. */
export async function entriesOfTree(
  objects: ObjectSource,
  sha256: string,
): Promise<TreeEntry[] | undefined> {
  try {
    return (await loadObject(objects, { sha256 }, Tree)).entries;
  } catch (error) {
    if (hasCode(error, "not-found", "rejected")) return undefined;
    throw error;
  }
}

function tooLarge(url: string): UpstepError {
  return new UpstepError(
    "integrity",
    `${displayName(url)} is longer than its declared size. Tell the publisher.`,
  );
}
