import { UpstepError } from "../base/errors.ts";
import type { Workspace } from "../record/workspace.ts";
import { type Invocation, outsideOwnUnit, throughShell } from "../system/invocation.ts";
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

/** It takes no abort signal: an application must not be left half stopped. */
export async function control(
  workspace: Workspace,
  service: Service,
  action: "stop" | "start",
): Promise<void> {
  const invocation = invocationOf(service, action, workspace.home);
  if (!invocation) return;
  workspace.reporter.info(
    action === "stop" ? "Stopping the application" : "Starting the application",
  );
  const outcome = await runLogged(workspace, invocation, {
    timeoutMs: service.timeoutMs,
    env: { UPSTEP_APP_DIR: workspace.home },
  });
  if (outcome.failure === undefined) return;
  const subject = service[action] === undefined
    ? `systemctl ${action} ${service.unit}`
    : `The --${action} command`;
  const advice = outcome.timedOut
    ? " It must return once its work is done; --exec-timeout raises the limit."
    : "";
  throw new UpstepError(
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
  if (service.unit === undefined) return undefined;
  return {
    program: "systemctl",
    args: [...service.user ? ["--user"] : [], action, service.unit],
    cwd,
  };
}
