/** Queries such as `?sig=…`, which may be tokens, by the address that each was given with. */
export type PrivateQueries = ReadonlyMap<string, string>;

/** `address` with the query of the nearest address of its origin, unless it has one of its own. */
export function withQuery(address: string, queries: PrivateQueries): string {
  if (queries.size === 0) return address;
  const url = new URL(address);
  if (url.search !== "") return address;
  const [nearest] = [...queries.keys()].filter((given) => new URL(given).origin === url.origin)
    .sort((a, b) => sharedLength(b, address) - sharedLength(a, address));
  url.search = queries.get(address) ?? queries.get(nearest) ?? "";
  return url.href;
}

function sharedLength(a: string, b: string): number {
  let length = 0;
  while (length < a.length && a[length] === b[length]) length++;
  return length;
}
