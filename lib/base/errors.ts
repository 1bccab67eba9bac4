/** Every way a run can fail, with the exit code that tells a script what to do about it. */
const EXIT_CODES = {
  "failed": 1,
  "conflict": 1,
  "damaged-state": 1,
  "disk-full": 1,
  "interrupted": 1,
  "not-found": 1,
  "program-failed": 1,
  "rejected": 1,
  "usage": 2,
  "manifest": 2,
  "integrity": 3,
  "limit": 3,
  "signature": 3,
  "stale": 3,
  "unsafe": 3,
  "unhealthy": 4,
  "locked": 75,
  "network": 75,
} as const;

export type ErrorCode = keyof typeof EXIT_CODES;

export function isErrorCode(text: unknown): text is ErrorCode {
  return typeof text === "string" && Object.hasOwn(EXIT_CODES, text);
}

/** A failure whose message says what failed, where, and what to do. */
export class UpstepError extends Error {
  constructor(readonly code: ErrorCode, message: string, options?: ErrorOptions) {
    super(message, options);
  }

  get exitCode(): number {
    return EXIT_CODES[this.code];
  }
}

export function hasCode(error: unknown, ...codes: ErrorCode[]): error is UpstepError {
  return error instanceof UpstepError && codes.includes(error.code);
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** True for "no such file", also when the path needs a folder where a file or a loop of links stands. */
export function isMissing(error: unknown): boolean {
  return error instanceof Deno.errors.NotFound || error instanceof Deno.errors.NotADirectory ||
    error instanceof Deno.errors.FilesystemLoop;
}

/** Gives an error from the runtime a code and, where there is any, advice. */
export function toUpstepError(error: unknown): UpstepError {
  if (error instanceof UpstepError) return error;
  const message = messageOf(error);
  const options = { cause: error };
  if (/No space left|quota exceeded|not enough space|File too large/i.test(message)) {
    const advice = "Free some space and run again.";
    return new UpstepError("disk-full", `The disk is full: ${message}. ${advice}`, options);
  }
  if (error instanceof Deno.errors.PermissionDenied) {
    const advice = "Check who may use that path, and that no program holds it open.";
    return new UpstepError("failed", `${message}. ${advice}`, options);
  }
  return new UpstepError("failed", message, options);
}
