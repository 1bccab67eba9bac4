import { UpstepError } from "../base/errors.ts";
import type { Workspace } from "../record/workspace.ts";
import { type Invocation, outsideOwnUnit, throughShell } from "../system/invocation.ts";
import type { Outcome } from "../system/run.ts";
import { runLogged, withOutput } from "./programs.ts";

/** How the operator stops and starts the application. It may be empty. */
export interface Service {
  stop?: string;
  start?: string;
  unit?: string;
  /** The unit belongs to the user's service manager. */
  user?: boolean;
  timeoutMs: number;
}

export function canControl(service: Service, action: "stop" | "start"): boolean {
  return (service[action] ?? service.unit) !== undefined;
}

export function isManaged(service: Service): boolean {
  return canControl(service, "stop") || canControl(service, "start");
}

/** systemctl's exit code for a unit that it does not know. */
const NO_SUCH_UNIT = 5;

export async function control(
  workspace: Workspace,
  service: Service,
  action: "stop" | "start",
): Promise<void> {
  const outcome = await attempt(workspace, service, action);
  if (outcome?.failure !== undefined) throw failureOf(service, action, outcome);
}

/**
 * Stops the application before its first install. False if that failed only because the script or
 * the unit is among the `newNames` that are about to be installed.
 */
export async function stopIfPresent(
  workspace: Workspace,
  service: Service,
  newNames: () => Set<string>,
): Promise<boolean> {
  const outcome = await attempt(workspace, service, "stop");
  if (outcome?.failure === undefined) return true;
  const words = service.stop?.split(/[\s"'`;&|()<>=\\/]+/) ?? ["systemctl"];
  const lacksUnit = outcome.exitCode === NO_SUCH_UNIT && words.includes("systemctl");
  const lacksScript = service.stop !== undefined && !outcome.timedOut &&
    !newNames().isDisjointFrom(new Set(words));
  if (!lacksUnit && !lacksScript) throw failureOf(service, "stop", outcome);
  workspace.reporter.info("The application is not installed yet, so there is nothing to stop");
  return false;
}

/** systemd may remember that a unit did not exist. If this fails, the start will say why. */
export async function findNewUnit(workspace: Workspace, service: Service): Promise<void> {
  if (service.unit === undefined) return;
  await runLogged(workspace, systemctl(service, workspace.home, "daemon-reload"), {
    timeoutMs: service.timeoutMs,
  });
}

/** It takes no abort signal: an application must not be left half stopped. */
async function attempt(
  workspace: Workspace,
  service: Service,
  action: "stop" | "start",
): Promise<Outcome | undefined> {
  const invocation = invocationOf(service, action, workspace.home);
  if (!invocation) return undefined;
  workspace.reporter.info(
    action === "stop" ? "Stopping the application" : "Starting the application",
  );
  return await runLogged(workspace, invocation, {
    timeoutMs: service.timeoutMs,
    env: { UPSTEP_APP_DIR: workspace.home },
  });
}

function failureOf(service: Service, action: "stop" | "start", outcome: Outcome): UpstepError {
  const subject = service[action] === undefined
    ? `systemctl ${action} ${service.unit}`
    : `The --${action} command`;
  const advice = outcome.timedOut
    ? " It must return once its work is done; --exec-timeout raises the limit."
    : "";
  return new UpstepError(
    "program-failed",
    withOutput(`${subject} ${outcome.failure}.${advice}`, outcome),
  );
}

function invocationOf(
  service: Service,
  action: "stop" | "start",
  cwd: string,
): Invocation | undefined {
  const command = service[action];
  if (command !== undefined) {
    return action === "start"
      ? outsideOwnUnit(throughShell(command, cwd))
      : throughShell(command, cwd);
  }
  return service.unit === undefined ? undefined : systemctl(service, cwd, action, service.unit);
}

function systemctl({ user }: Service, cwd: string, ...args: string[]): Invocation {
  return { program: "systemctl", args: [...user ? ["--user"] : [], ...args], cwd };
}
