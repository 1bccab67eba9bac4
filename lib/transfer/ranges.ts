import { httpDate } from "./dates.ts";
import { isEncoded } from "./encoding.ts";
import type { Reply } from "./http.ts";
import type { PartialDownload } from "./partials.ts";

/**
 * What `If-Range` may hold, by RFC 9110: a strong ETag; or, where there is no ETag at all, a time
 * that was at least a second old when it was sent.
 */
export function validatorOf(headers: Headers): string | undefined {
  const [tag, modified] = [headers.get("etag"), headers.get("last-modified")];
  if (tag !== null) return tag.startsWith("W/") ? undefined : tag;
  return modified !== null && httpDate(modified) < httpDate(headers.get("date"))
    ? modified
    : undefined;
}

/** Whether a reply is the rest of the same file. Some servers ignore `If-Range`. */
export function continues(reply: Reply, partial: PartialDownload, offset: number): boolean {
  const [, start, length] =
    /^bytes (\d+)-\d+\/(\d+)$/.exec(reply.headers.get("content-range") ?? "") ?? [];
  if (reply.status !== 206 || Number(start) !== offset || isEncoded(reply)) return false;
  const validator = validatorOf(reply.headers) ?? partial.validator;
  return (partial.length ??= Number(length)) === Number(length) &&
    validator === (partial.validator ?? validator);
}
