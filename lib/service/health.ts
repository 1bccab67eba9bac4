import { sleep } from "../base/async.ts";
import { UpstepError } from "../base/errors.ts";
import { isHttpUrl } from "../base/urls.ts";
import { throughShell } from "../process/invocation.ts";
import type { Workspace } from "../record/workspace.ts";
import { prober } from "../transfer/probe.ts";
import type { RouteOptions } from "../transfer/routes.ts";
import { runLogged, withOutput } from "./programs.ts";

export interface Health {
  /** A URL or a shell command. */
  check: string;
  timeoutMs: number;
  route: RouteOptions;
}

const MAX_PAUSE_MS = 1_000;
const MAX_REQUEST_MS = 10_000;

/** Repeats the check until it passes or its time is up. */
export async function awaitHealth(
  workspace: Workspace,
  health: Health,
  signal: AbortSignal,
): Promise<void> {
  workspace.reporter.info("Checking the application's health");
  const deadline = performance.now() + health.timeoutMs;
  const left = (): number => deadline - performance.now();
  const probe = probeFor(workspace, health);
  for (let pause = 50;; pause = Math.min(2 * pause, MAX_PAUSE_MS)) {
    const complaint = await probe(Math.ceil(Math.max(left(), MAX_PAUSE_MS)), signal);
    if (complaint === undefined) return;
    signal.throwIfAborted();
    if (left() <= 0) {
      throw new UpstepError(
        "unhealthy",
        `The health check did not pass within ${health.timeoutMs / 1000} s: ${complaint}`,
      );
    }
    await sleep(Math.min(pause, left()), signal);
  }
}

/** One try of the check, which gives what is wrong. */
export function probeFor(
  workspace: Workspace,
  { check, route }: Health,
): (timeoutMs: number, signal: AbortSignal) => Promise<string | undefined> {
  if (!isHttpUrl(check)) return (...limits) => probeCommand(workspace, check, ...limits);
  const probe = prober(check, route);
  return (timeoutMs, signal) => probe(Math.min(timeoutMs, MAX_REQUEST_MS), signal);
}

async function probeCommand(
  workspace: Workspace,
  command: string,
  timeoutMs: number,
  signal: AbortSignal,
): Promise<string | undefined> {
  const env = { UPSTEP_APP_DIR: workspace.home };
  const outcome = await runLogged(workspace, throughShell(command, workspace.home), {
    timeoutMs,
    signal,
    env,
  });
  return outcome.failure && withOutput(`the command ${outcome.failure}.`, outcome);
}
