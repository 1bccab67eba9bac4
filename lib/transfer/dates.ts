/** Milliseconds since 1970, or NaN. The oldest of HTTP's three forms leaves its zone unsaid. */
export function httpDate(text: string | null): number {
  return /\d\d:\d\d:\d\d/.test(text ?? "") ? Date.parse(`${text?.replace(/ GMT$/, "")} GMT`) : NaN;
}

/** How long `Retry-After` asks for. A date is held against the server's own clock, if it tells that. */
export function retryAfterMs(headers: Headers): number | undefined {
  const value = headers.get("retry-after") ?? "";
  const now = httpDate(headers.get("date")) || Date.now();
  const milliseconds = /^\d+$/.test(value) ? Number(value) * 1000 : httpDate(value) - now;
  return milliseconds > 0 ? milliseconds : undefined;
}

/** For how long some cache may serve a reply without asking again, if its headers say so. */
export function freshnessSeconds(headers: Headers): number | undefined {
  const directives = headers.get("cache-control") ?? "";
  if (/\bno-(cache(?!=)|store)\b/i.test(directives)) return 0;
  const ages = Array.from(
    directives.matchAll(/\b(?:max-age|s-maxage)="?(\d+)/gi),
    ([, age]) => Number(age),
  );
  if (ages.length > 0) return Math.max(...ages);
  const now = httpDate(headers.get("date")) || Date.now();
  return Math.round((httpDate(headers.get("expires")) - now) / 1000) || undefined;
}
