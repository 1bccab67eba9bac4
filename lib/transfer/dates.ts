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
