import { messageOf } from "../base/errors.ts";
import { isLoopback } from "../base/urls.ts";
import { throughShell } from "../process/invocation.ts";
import type { Workspace } from "../record/workspace.ts";
import { runLogged } from "../service/programs.ts";
import { Http } from "../transfer/http.ts";
import type { RouteOptions } from "../transfer/routes.ts";
import type { FormatName } from "./formats.ts";
import type { Notice } from "./notices.ts";
import { requestFor } from "./request.ts";

export interface Webhook {
  url: string;
  format: FormatName;
  route: RouteOptions;
}

/** A URL that gets a POST, a command that gets standard input, or a value that names neither. */
export type Recipient = Webhook | { command: string } | { value: string; error: unknown };

export interface Failure {
  /**
   * - refused: this notice will never be taken;
   * - denied: the address may be wrong, or a filter may object to this notice;
   * - broken: the recipient failed, perhaps because of this notice;
   * - unavailable: no notice would be taken now.
   */
  kind: "refused" | "denied" | "broken" | "unavailable";
  cause: string;
}

const TIMEOUT_MS = 30_000;

/** Makes one attempt. `body` is a `Notice` as JSON. */
export async function send(
  workspace: Workspace,
  to: Recipient,
  body: string,
): Promise<Failure | undefined> {
  try {
    if ("error" in to) throw to.error;
    return await ("url" in to ? post(to, body) : pipe(workspace, to.command, body));
  } catch (error) {
    // The address is a secret, path and all.
    const cause = messageOf(error).replace(/https?:\/\/\S*[^\s.:]/gi, "its address");
    return { kind: "unavailable", cause };
  }
}

async function pipe(
  workspace: Workspace,
  command: string,
  body: string,
): Promise<Failure | undefined> {
  const { home } = workspace;
  const options = { timeoutMs: TIMEOUT_MS, input: `${body}\n`, env: { UPSTEP_APP_DIR: home } };
  const { from, to }: Notice = JSON.parse(body);
  const notifying = workspace.during({
    phase: "notify",
    from: from ?? undefined,
    to: to ?? undefined,
  });
  const { failure, timedOut } = await runLogged(notifying, throughShell(command, home), options);
  if (failure === undefined) return undefined;
  const cause = `The --notify command ${failure}; see ${workspace.path("programs.log")}.`;
  return { kind: timedOut ? "unavailable" : "broken", cause };
}

/** The request carries none of the source's secrets, and follows no redirect. */
async function post(to: Webhook, notice: string): Promise<Failure | undefined> {
  const { url, headers, body } = requestFor(JSON.parse(notice), to.url, to.format);
  const http = new Http({
    ...to.route,
    ...isLoopback(new URL(url).hostname) && { proxy: { exceptions: "*" } },
    privateHeaders: new Map(),
    privateQueries: new Map(),
    allowInsecure: true,
    timeoutMs: TIMEOUT_MS,
  });
  // An interrupted run is reported too, so the run's signal must not abort this.
  using watchdog = http.watch(url, new AbortController().signal);
  const reply = await http.send(url, { method: "POST", headers, body }, watchdog);
  reply.body?.cancel().catch(() => {});
  if (reply.ok) return undefined;
  return { kind: failureKindOf(reply.status), cause: `Its address answered HTTP ${reply.status}.` };
}

export function failureKindOf(status: number): Failure["kind"] {
  if ([407, 408, 425, 429, 502, 503, 504].includes(status)) return "unavailable";
  if (status < 400 || [401, 403, 404, 405].includes(status)) return "denied";
  return status < 500 ? "refused" : "broken";
}
