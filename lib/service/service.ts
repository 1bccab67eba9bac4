import { UpstepError } from "../base/errors.ts";
import { throughShell } from "../process/invocation.ts";
import type { ProgramResult } from "../process/run.ts";
import type { Workspace } from "../record/workspace.ts";
import { runLogged, withOutput } from "./programs.ts";
import { commandUnit, type Unit, watchUnit } from "./systemd/manager.ts";
import { outsideOwnUnit } from "./systemd/scope.ts";

/** How the operator stops and starts the application. It may be empty. */
export interface Service {
  stop?: string;
  start?: string;
  unit?: string;
  /** The unit belongs to the user's service manager. */
  user?: boolean;
  timeoutMs: number;
  /** How long a unit must stay up. An older upstep's journal does not say. */
  settleMs?: number;
}

type Action = "stop" | "start";

/** systemctl's exit code for a unit that it does not know. */
const NO_SUCH_UNIT = 5;

export function canControl(service: Service, action: Action): boolean {
  return (service[action] ?? service.unit) !== undefined;
}

export function isManaged(service: Service): boolean {
  return canControl(service, "stop") || canControl(service, "start");
}

/** The unit, unless a command takes its place for this action. */
export function unitOf(service: Service, action: Action = "start"): Unit | undefined {
  if (service.unit === undefined || service[action] !== undefined) return undefined;
  return { name: service.unit, isUser: service.user ?? false };
}

export async function control(
  workspace: Workspace,
  service: Service,
  action: Action,
): Promise<void> {
  const outcome = await attempt(workspace, service, action);
  if (outcome?.failure !== undefined) throw failureOf(service, action, outcome);
}

/** Starts the application. A unit must then stay up for the settling time. */
export async function startAndSettle(
  workspace: Workspace,
  service: Service,
  signal?: AbortSignal,
): Promise<void> {
  await control(workspace, service, "start");
  const unit = unitOf(service);
  const trouble = unit && await watchUnit(unit, service.settleMs ?? 0, signal);
  if (!unit || !trouble) return;
  const log = `journalctl ${unit.isUser ? "--user " : ""}-u ${unit.name}`;
  throw new UpstepError(
    "program-failed",
    `${unit.name} ${trouble} right after its start. See "${log}".`,
  );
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
  const unit = unitOf(service);
  if (unit) await commandUnit(workspace, unit, "daemon-reload", service.timeoutMs);
}

/** It takes no abort signal: an application must not be left half stopped. */
async function attempt(
  workspace: Workspace,
  service: Service,
  action: Action,
): Promise<ProgramResult | undefined> {
  const { reporter, home } = workspace;
  const { timeoutMs, [action]: command = "" } = service;
  if (!canControl(service, action)) return undefined;
  reporter.info(action === "stop" ? "Stopping the application" : "Starting the application");
  const unit = unitOf(service, action);
  if (unit) {
    // A release that crashed may have used up the unit's start limit.
    if (action === "start") await commandUnit(workspace, unit, "reset-failed", timeoutMs);
    return await commandUnit(workspace, unit, action, timeoutMs);
  }
  const plain = throughShell(command, home);
  const invocation = action === "start" ? await outsideOwnUnit(plain, reporter) : plain;
  return await runLogged(workspace, invocation, { timeoutMs, env: { UPSTEP_APP_DIR: home } });
}

function failureOf(service: Service, action: Action, outcome: ProgramResult): UpstepError {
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
