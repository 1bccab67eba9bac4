import { messageOf, UpstepError } from "../base/errors.ts";
import { withoutCredentials } from "../base/urls.ts";

/** Trouble that may pass, so it is worth another try. */
export class NetworkError extends UpstepError {
  /** Some bytes arrived and were kept, so the try was not in vain. */
  madeProgress = false;

  constructor(url: string, cause: string, readonly retryAfterMs?: number) {
    super("network", `Cannot fetch ${withoutCredentials(url)}: ${cause}. Try again later.`);
  }
}

export function statusFailure(url: string, { status, headers }: Response): UpstepError {
  const cause = `the server answered HTTP ${status}`;
  if (status >= 500 || [408, 425, 429].includes(status)) {
    return new NetworkError(url, cause, retryAfter(headers.get("retry-after")));
  }
  const message = `Cannot fetch ${withoutCredentials(url)}: ${cause}.`;
  if (status === 404 || status === 410) {
    return new UpstepError(
      "not-found",
      `${message} Check the address, and that the file was uploaded.`,
    );
  }
  return new UpstepError(
    "rejected",
    `${message} Check the address and any credentials or --header.`,
  );
}

export function connectionFailure(url: string, error: unknown): UpstepError {
  if (error instanceof UpstepError) return error;
  const text = messageOf(error instanceof Error && error.cause ? error.cause : error);
  const cause = text.replace(
    /^error sending request (from \S+ )?for (url )?\S+( \(\S+\))?:? (client error \(\w+\): )?/,
    "",
  );
  if (!/certificate/i.test(cause)) return new NetworkError(url, cause);
  const advice = "For a private authority, pass --ca-file.";
  return new UpstepError(
    "rejected",
    `Cannot trust ${withoutCredentials(url)}: ${cause}. ${advice}`,
  );
}

function retryAfter(value: string | null): number | undefined {
  if (value === null) return undefined;
  const milliseconds = /^\d+$/.test(value) ? Number(value) * 1000 : Date.parse(value) - Date.now();
  return milliseconds >= 0 ? milliseconds : undefined;
}
