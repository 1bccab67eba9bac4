import { UpstepError } from "../base/errors.ts";

/** When something was signed, and until when it holds. Both are milliseconds since 1970. */
export interface Stamp {
  serial: number;
  expires?: number;
}

/** A serial follows the clock, but rises even if the publisher's clock went back. */
export function nextStamp(previous: number | undefined, now: number, lifetime?: number): Stamp {
  return {
    serial: Math.max(now, (previous ?? 0) + 1),
    expires: lifetime === undefined ? undefined : now + lifetime,
  };
}

export function requireFresh(
  subject: string,
  stamp: Stamp,
  seen: number | undefined,
  now: number,
): void {
  if (stamp.serial < (seen ?? 0)) {
    throw new UpstepError(
      "stale",
      `${subject} was signed at ${time(stamp.serial)}, which is older than the state of ${
        time(seen ?? 0)
      } that this machine has seen. A cache may be stale; otherwise the publisher must sign again.`,
    );
  }
  if (now > (stamp.expires ?? Infinity)) {
    throw new UpstepError(
      "stale",
      `The signature of ${subject} expired at ${
        time(stamp.expires ?? 0)
      }, and this machine's clock says ${
        time(now)
      }. Correct the clock, or have the publisher sign again.`,
    );
  }
}

function time(milliseconds: number): string {
  return new Date(milliseconds).toJSON() ?? String(milliseconds);
}
