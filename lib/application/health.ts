import { messageOf, UpstepError } from "../base/errors.ts";
import { sleep } from "../base/tasks.ts";
import type { Workspace } from "../record/workspace.ts";
import { throughShell } from "../system/invocation.ts";
import { extraCertificates } from "../transfer/certificates.ts";
import { runLogged, withOutput } from "./programs.ts";
import { control, type Service } from "./service.ts";

export interface Health {
  /** A URL or a shell command. */
  check: string;
  timeoutMs: number;
  caFile?: string;
}

const MAX_PAUSE_MS = 1_000;
const MAX_REQUEST_MS = 10_000;

/** The application would not start. */
export class StartFailure extends UpstepError {
  constructor(cause: unknown) {
    super("unhealthy", messageOf(cause), { cause });
  }
}

/** Starts the application, and waits until it is healthy. */
export async function startAndConfirm(
  workspace: Workspace,
  { service, health }: { service: Service; health?: Health },
  signal: AbortSignal,
): Promise<void> {
  await control(workspace, service, "start").catch((error: unknown) => {
    throw new StartFailure(error);
  });
  if (health) await awaitHealth(workspace, health, signal);
}

/** Repeats the check until it passes or its time is up. */
async function awaitHealth(
  workspace: Workspace,
  health: Health,
  signal: AbortSignal,
): Promise<void> {
  workspace.reporter.info("Checking the application's health");
  const deadline = performance.now() + health.timeoutMs;
  const left = (): number => deadline - performance.now();
  for (let pause = 50;; pause = Math.min(2 * pause, MAX_PAUSE_MS)) {
    const limit = Math.ceil(Math.max(left(), MAX_PAUSE_MS));
    const complaint = /^https?:\/\//i.test(health.check)
      ? await probeUrl(
        health,
        AbortSignal.any([signal, AbortSignal.timeout(Math.min(limit, MAX_REQUEST_MS))]),
      )
      : await probeCommand(workspace, health.check, limit, signal);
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

/** Not `fetch`, which would send a question about this machine to the proxy. */
async function probeUrl(
  { check, caFile }: Health,
  signal: AbortSignal,
): Promise<string | undefined> {
  const isSecure = /^https/i.test(check);
  const { get } = isSecure
    ? process.getBuiltinModule("node:https")
    : process.getBuiltinModule("node:http");
  const ca = isSecure && caFile !== undefined ? extraCertificates(caFile) : undefined;
  return await new Promise((resolve) => {
    signal.addEventListener("abort", () => resolve(`${check} did not answer in time.`));
    get(check, { signal, ca, agent: false }, (response) => {
      const status = response.statusCode ?? 0;
      response.on("error", () => {}).destroy();
      resolve(status >= 200 && status < 400 ? undefined : `${check} answered HTTP ${status}.`);
    }).on("error", (error) => resolve(`${check}: ${messageOf(error)}.`));
  });
}
