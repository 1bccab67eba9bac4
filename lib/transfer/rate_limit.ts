import { ByteReader, type Chunks, fromUtf8 } from "../base/bytes.ts";
import { UpstepError } from "../base/errors.ts";
import { formatTime } from "../base/wording.ts";
import { httpDate, retryAfterMs } from "./dates.ts";

/** What GitHub asks for where it names no time. */
const USUAL_WAIT_MS = 60_000;
/** A wrong header must not stop updates for good. */
const MAX_WAIT_MS = 24 * 3600_000;

/** An API's quota is used up. Asking again can get a client banned, so it is never retried. */
export class RateLimited extends UpstepError {
  constructor(origin: string, readonly until: number) {
    const cause = `The rate limit of ${origin} is used up until ${formatTime(until)}`;
    super("network", `${cause}. Try again then; a token, with --token-file, raises the limit.`);
  }

  /** A time that is too far ahead was noted under a wrong clock. */
  static holdsUntil(until: number): boolean {
    return until > Date.now() && until <= Date.now() + MAX_WAIT_MS;
  }
}

/** A 403 is a rate limit only if it says so. */
export async function rateLimitIn(
  origin: string,
  { status, headers }: Response,
  body: Chunks,
): Promise<RateLimited | undefined> {
  if (status !== 403 && status !== 429) return undefined;
  const field = (name: string): string | null =>
    headers.get(`x-ratelimit-${name}`) ?? headers.get(`ratelimit-${name}`);
  const isUsedUp = field("remaining") === "0";
  const asked = retryAfterMs(headers);
  if (status === 403 && !isUsedUp && !asked && !await mentionsLimit(body)) return undefined;
  const untilReset = Number(field("reset")) * 1000 - (httpDate(headers.get("date")) || Date.now());
  const wait = Math.max(asked ?? 0, isUsedUp && untilReset > 0 ? untilReset : 0) || USUAL_WAIT_MS;
  return new RateLimited(origin, Date.now() + Math.min(wait, MAX_WAIT_MS));
}

async function mentionsLimit(body: Chunks): Promise<boolean> {
  await using input = new ByteReader(body);
  return /rate limit/i.test(fromUtf8(await input.readUpTo(2048)));
}
