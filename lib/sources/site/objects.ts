import { UpstepError } from "../../base/errors.ts";
import { expecting } from "../../plan/payload.ts";
import { objectName } from "../../site/layout.ts";
import { MAX_OBJECT_BYTES, type ObjectSource } from "../../site/objects.ts";
import { displayName } from "../../transfer/local.ts";
import { verifyBytes } from "../../trust/digest.ts";
import type { OpenChannel } from "./channel.ts";
import type { Session } from "../../operations/session.ts";
import type { SourceCache } from "../cache.ts";

export function objectSource(
  { network, signal }: Session,
  { bases, lane }: OpenChannel,
  companions: SourceCache["companions"],
): ObjectSource {
  return async (reference) => {
    const cached = companions[reference.sha256];
    if (cached) return cached;
    const bytes = await network.document(
      bases.map((base) => base + objectName(reference.sha256)),
      {
        limit: Math.min(reference.size, MAX_OBJECT_BYTES),
        tooLarge: (url) =>
          new UpstepError(
            "integrity",
            `${displayName(url)} is longer than its declared size. Tell the publisher.`,
          ),
      },
      signal,
      ({ url, bytes }) => {
        verifyBytes(bytes, expecting(reference), displayName(url));
        return bytes;
      },
    );
    if (reference.sha256 === lane.index.sha256) companions[reference.sha256] = bytes;
    return bytes;
  };
}
