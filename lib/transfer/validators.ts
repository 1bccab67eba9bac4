/** Request headers that ask whether a file has changed. */
export type Validators = Record<string, string>;

/** Ends a download whose file is the one that its condition names. */
export class Unchanged extends Error {}

/** A validator made from a time in seconds would miss a second change within that second. */
export function validatorsOf(headers: Headers): Validators {
  const [tag, modified] = [headers.get("etag"), headers.get("last-modified")];
  const modifiedAt = Date.parse(modified ?? "");
  const isSettled = !(modifiedAt === Date.parse(headers.get("date") ?? ""));
  const tagIsTime = tag?.includes(`"${(modifiedAt / 1000).toString(16)}-`);
  if (tag !== null && (isSettled || !tagIsTime)) return { "if-none-match": tag };
  return modified !== null && isSettled ? { "if-modified-since": modified } : {};
}
