import { explainSystemError, systemCodeOf } from "./system_errors.ts";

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
  /** The message without its advice, for a caller that has better advice. */
  readonly finding: string;

  constructor(
    readonly code: ErrorCode,
    message: string,
    { advice, ...options }: ErrorOptions & { advice?: string } = {},
  ) {
    super(advice === undefined ? message : `${message}. ${advice}`, options);
    this.finding = message.replace(/\.$/, "");
  }

  get exitCode(): number {
    return EXIT_CODES[this.code];
  }
}

/** A file was changed after the plan had counted on it. Planning anew mends that. */
export class EditedMeanwhile extends UpstepError {
  constructor(path: string) {
    const advice = "If the application writes it, pass --share for it.";
    super("conflict", `${path} was changed during the update`, { advice });
  }
}

export function hasCode(error: unknown, ...codes: ErrorCode[]): error is UpstepError {
  return error instanceof UpstepError && codes.includes(error.code);
}

/** An error from the system is put in words, with its path and some advice. */
export function messageOf(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  const code = systemCodeOf(error);
  return code === undefined ? error.message : explainSystemError(error, code);
}

/** True for "no such file", also when the path needs a folder where a file or a loop of links stands. */
export function isMissing(error: unknown): boolean {
  return error instanceof Deno.errors.NotFound || error instanceof Deno.errors.NotADirectory ||
    error instanceof Deno.errors.FilesystemLoop;
}

/** Gives an error from the runtime a code, and advice. */
export function toUpstepError(error: unknown): UpstepError {
  if (error instanceof UpstepError) return error;
  const [code, message, options] = [systemCodeOf(error), messageOf(error), { cause: error }];
  if (code === undefined) {
    const advice = "That is a fault in upstep. Please report it, with the command that was run.";
    return new UpstepError("failed", `Unexpected error: ${message}. ${advice}`, options);
  }
  const isFull = ["ENOSPC", "EDQUOT", "EFBIG"].includes(code);
  return new UpstepError(isFull ? "disk-full" : "failed", message, options);
}
