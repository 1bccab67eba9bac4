import { isEncoded } from "./encoding.ts";
import type { Reply } from "./http.ts";
import type { Partial } from "./partials.ts";

/** Only a strong validator promises the same bytes. A time does once its second has passed. */
export function validatorOf(headers: Headers): string | undefined {
  const [tag, modified] = [headers.get("etag"), headers.get("last-modified")];
  if (tag !== null && !tag.startsWith("W/")) return tag;
  return modified !== null && modified !== headers.get("date") ? modified : undefined;
}

/** Whether a reply is the rest of the same file. Some servers ignore `If-Range`. */
export function continues(reply: Reply, partial: Partial, offset: number): boolean {
  const [, start, length] =
    /^bytes (\d+)-\d+\/(\d+)$/.exec(reply.headers.get("content-range") ?? "") ?? [];
  if (reply.status !== 206 || Number(start) !== offset || isEncoded(reply)) return false;
  const validator = validatorOf(reply.headers) ?? partial.validator;
  return (partial.length ??= Number(length)) === Number(length) &&
    validator === (partial.validator ?? validator);
}
