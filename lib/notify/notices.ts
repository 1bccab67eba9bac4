import { withoutSecrets } from "../base/secrets.ts";
import { printable } from "../base/wording.ts";

/** What a run printed under `--json`. Only these fields are read. */
export interface RunOutput {
  status: string;
  from: string | null;
  to: string | null;
  steps: unknown[];
  error?: { code: string; message: string };
}

export type NoticeKind = "updated" | "rolled-back" | "failed" | "recovered";

/** The failure that was last reported, so that a repeat of it is not. */
export interface KnownFailure {
  key: string;
  /** Whether a "recovered" event follows. None follows a release that was rolled back. */
  isLasting: boolean;
}

/** A chat's webhook refuses a large body. */
const MAX_STEPS = 100;
const MAX_TEXT_LENGTH = 500;

/** The event that a run should report, if any, and the failure to remember. */
export function eventIn(
  report: RunOutput,
  before: KnownFailure | undefined,
): { kind?: NoticeKind; trouble?: KnownFailure } {
  const { status, error, to } = report;
  if (!error) {
    if (status === "updated" || status === "rolled-back") return { kind: status };
    return { kind: before?.isLasting ? "recovered" : undefined };
  }
  // Times, counts and scratch names differ from one repeat to the next.
  const cause = firstLine(error.message).replace(/[\da-f]*\d[\da-f]*/g, "#");
  const kind = status === "rolled-back" ? status : "failed";
  const trouble = { key: JSON.stringify([error.code, to, cause]), isLasting: kind === "failed" };
  return { kind: trouble.key === before?.key ? undefined : kind, trouble };
}

export function noticeOf(kind: NoticeKind, report: RunOutput, folder: string): object {
  const [host, time] = [Deno.hostname(), new Date().toISOString()];
  const text = escapedForChat(`upstep on ${host}, ${folder}: ${sentenceFor(kind, report)}`);
  const steps = report.steps.slice(0, MAX_STEPS);
  return { text, event: kind, time, host, folder, ...report, steps };
}

function sentenceFor(kind: NoticeKind, { from, to, error }: RunOutput): string {
  const cause = firstLine(error?.message ?? "");
  switch (kind) {
    case "updated":
      return from === null || from === to ? `installed ${to}.` : `updated from ${from} to ${to}.`;
    case "rolled-back":
      return error
        ? `${to} failed, and was rolled back to ${from ?? "the files from before"}. ${cause}`
        : `rolled back from ${from} to ${to ?? "the files from before"}.`;
    case "failed":
      return `failed. ${cause}`;
    case "recovered":
      return `working again${from === null ? "" : `, on ${from}`}.`;
  }
}

function firstLine(message: string): string {
  return withoutSecrets(message).split(/ It printed:|\n/)[0];
}

/** A version comes from a server, and a chat would take `<!channel>` or `@all` for a mention. */
function escapedForChat(text: string): string {
  return printable(text).replace(/\s/g, " ").replaceAll("<", "‹").replaceAll(">", "›")
    .replaceAll("](", "] (")
    .replace(/@(?=all|channel|everyone|here)/gi, "@ ").slice(0, MAX_TEXT_LENGTH).toWellFormed();
}
