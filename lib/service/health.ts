import { sleep } from "../base/async.ts";
import { UpstepError } from "../base/errors.ts";
import { isHttpUrl } from "../base/urls.ts";
import { throughShell } from "../process/invocation.ts";
import { hasPassed, notePassed } from "../record/passed_checks.ts";
import type { Workspace } from "../record/workspace.ts";
import { prober } from "../transfer/probe.ts";
import type { ProxySettings } from "../transfer/proxy.ts";
import { runLogged, withOutput } from "./programs.ts";

/** Journals store it. */
export interface Health {
  /** A URL or a shell command. */
  check: string;
  timeoutMs: number;
  caFile?: string;
  /** Never stored, since it may hold a password. */
  proxy?: ProxySettings;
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
    if (complaint === undefined) return noteVersionPassed(workspace, health);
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

export async function passesNow(
  workspace: Workspace,
  health: Health,
  signal: AbortSignal,
): Promise<boolean> {
  const passes = await probeFor(workspace, health)(MAX_REQUEST_MS, signal) === undefined;
  if (passes) noteVersionPassed(workspace, health);
  return passes;
}

function noteVersionPassed(workspace: Workspace, { check }: Health): void {
  const { phase, from, to } = workspace.transition;
  notePassed(workspace, check, phase === "undo" ? from : to);
}

/** The check, if it has passed on this version. */
export function provenOn(
  version: string | undefined,
  workspace: Workspace,
  health: Health | undefined,
): Health | undefined {
  return health && hasPassed(workspace, health.check, version) ? health : undefined;
}

/** Tries a URL on the running version, unless that has passed it. A command might do more than look. */
export async function learnHealth(
  version: string | undefined,
  workspace: Workspace,
  health: Health | undefined,
  signal: AbortSignal,
): Promise<void> {
  if (!health || !isHttpUrl(health.check) || provenOn(version, workspace, health)) return;
  const complaint = await probeFor(workspace, health)(MAX_PAUSE_MS, signal);
  if (complaint === undefined) notePassed(workspace, health.check, version);
}

export function storable(health: Health | undefined): Health | undefined {
  return health && { ...health, proxy: undefined };
}

/** One try of the check, which gives what is wrong. */
function probeFor(
  workspace: Workspace,
  { check, caFile, proxy = {} }: Health,
): (timeoutMs: number, signal: AbortSignal) => Promise<string | undefined> {
  if (!isHttpUrl(check)) return (...limits) => probeCommand(workspace, check, ...limits);
  const probe = prober(check, { caFile, proxy });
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
