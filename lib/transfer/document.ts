import { collect } from "../base/bytes.ts";
import { NetworkError } from "./failures.ts";
import { type Http, isFramed } from "./http.ts";
import { isLocal, readLocal } from "./local.ts";

/** A small file that is held in memory: a manifest, a signature, an index. */
export interface Document {
  url: string;
  bytes: Uint8Array;
  /** Request headers that ask whether it has changed. */
  validators: Record<string, string>;
}

export interface DocumentRequest {
  limit: number;
  tooLarge(url: string): Error;
  known?: Document;
  /** Asks caches on the way to go back to the server. */
  uncached?: boolean;
}

export async function fetchDocument(
  http: Http,
  url: string,
  request: DocumentRequest,
  signal: AbortSignal,
): Promise<Document> {
  const { limit, uncached } = request;
  const tooLarge = (): Error => request.tooLarge(url);
  if (isLocal(url)) {
    return { url, bytes: await collect(readLocal(url), limit, tooLarge), validators: {} };
  }
  const known = request.known?.url === url ? request.known : undefined;
  const headers = { ...known?.validators, ...uncached && { "cache-control": "no-cache" } };
  return await http.get(url, headers, signal, async (reply) => {
    if (reply.status === 304 && known) return known;
    if (reply.status > 203) {
      throw new NetworkError(url, `the server answered HTTP ${reply.status} unasked`);
    }
    if (Number(reply.headers.get("content-length")) > limit) throw tooLarge();
    const bytes = await collect(reply.body, limit, tooLarge);
    if (!isFramed(reply) && bytes.length !== known?.bytes.length) {
      const again = await http.get(url, {}, signal, ({ body }) => collect(body, limit, tooLarge));
      if (again.length !== bytes.length) throw new NetworkError(url, "it arrived cut short");
    }
    return { url, bytes, validators: validatorsOf(reply.headers) };
  });
}

/** A validator made from a time in seconds would miss a second change within that second. */
function validatorsOf(headers: Headers): Record<string, string> {
  const [tag, modified] = [headers.get("etag"), headers.get("last-modified")];
  const modifiedAt = Date.parse(modified ?? "");
  const isSettled = !(modifiedAt === Date.parse(headers.get("date") ?? ""));
  const tagIsTime = tag?.includes(`"${(modifiedAt / 1000).toString(16)}-`);
  if (tag !== null && (isSettled || !tagIsTime)) return { "if-none-match": tag };
  return modified !== null && isSettled ? { "if-modified-since": modified } : {};
}
