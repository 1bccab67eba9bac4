import { messageOf } from "../base/errors.ts";
import { isLoopback } from "../base/urls.ts";
import { throughShell } from "../process/invocation.ts";
import { readCache, writeCache } from "../record/stored.ts";
import type { Workspace } from "../record/workspace.ts";
import { runLogged } from "../service/programs.ts";
import { Http } from "../transfer/http.ts";
import type { RouteOptions } from "../transfer/routes.ts";
import { eventIn, type KnownFailure, noticeOf, type RunOutput } from "./notices.ts";

/** Where notifications go: a URL that gets a POST, or a command that gets standard input. */
export type Listener = { url: string; route: RouteOptions } | { command: string };

interface NoticeState {
  trouble?: KnownFailure;
  /** Bodies that have not been delivered yet, oldest first. */
  unsent: string[];
}

const MAX_UNSENT = 20;
const TIMEOUT_MS = 30_000;

/** Sends this run's event, after any that earlier runs could not send. A failure is a warning. */
export async function notify(
  workspace: Workspace,
  listener: () => Listener,
  report: RunOutput,
): Promise<void> {
  const path = workspace.path("notices.json");
  const before = readCache<NoticeState>(path) ?? { unsent: [] };
  const { kind, trouble } = eventIn(report, before.trouble);
  const fresh = kind ? [JSON.stringify(noticeOf(kind, report, workspace.home))] : [];
  const unsent = [...before.unsent, ...fresh].slice(-MAX_UNSENT);
  if (unsent.length === 0 && trouble?.key === before.trouble?.key) return;
  const save = (): void =>
    writeCache(workspace.disk, path, { trouble, unsent } satisfies NoticeState);
  for (save(); unsent.length > 0; save()) {
    const failure = await send(workspace, listener, unsent[0]).catch(messageOf);
    if (failure === undefined) unsent.shift();
    else {
      // The address is a secret, path and all.
      const cause = failure.replace(/https?:\/\/\S*[^\s.:]/g, "its address");
      return workspace.reporter.warn(
        `The notification was not sent, and the next run tries again. ${cause}`,
      );
    }
  }
}

/** Returns what went wrong, if anything. */
async function send(
  workspace: Workspace,
  listener: () => Listener,
  body: string,
): Promise<string | undefined> {
  const to = listener();
  if ("url" in to) return await post(to, body);
  const { home } = workspace;
  const options = { timeoutMs: TIMEOUT_MS, input: `${body}\n`, env: { UPSTEP_APP_DIR: home } };
  const { failure } = await runLogged(workspace, throughShell(to.command, home), options);
  return failure && `The --notify command ${failure}; see ${workspace.path("programs.log")}.`;
}

/** The request carries none of the source's secrets, and follows no redirect. */
async function post(
  { url, route }: { url: string; route: RouteOptions },
  body: string,
): Promise<string | undefined> {
  const http = new Http({
    ...route,
    ...isLoopback(new URL(url).hostname) && { proxy: { exceptions: "*" } },
    privateHeaders: new Map(),
    privateQueries: new Map(),
    allowInsecure: true,
    timeoutMs: TIMEOUT_MS,
  });
  // An interrupted run is reported too, so the run's signal must not abort this.
  using watchdog = http.watch(url, new AbortController().signal);
  const reply = await http.send(url, {
    method: "POST",
    headers: { "content-type": "application/json" },
    body,
  }, watchdog);
  reply.body?.cancel().catch(() => {});
  return reply.ok ? undefined : `Its address answered HTTP ${reply.status}.`;
}
