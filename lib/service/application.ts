import { messageOf } from "../base/errors.ts";
import type { Down } from "../record/downtime.ts";
import type { Workspace } from "../record/workspace.ts";
import { type Health, probeFor } from "./health.ts";
import { canControl, control, type Service, startAndSettle, unitOf } from "./service.ts";
import { isActive } from "./systemd/manager.ts";

const PROBE_MS = 10_000;

/** Starts what upstep has stopped. A failure is recorded, so that later runs try again, and returned. */
export async function startAgain(
  workspace: Workspace,
  service: Service,
): Promise<string | undefined> {
  try {
    await startAndSettle(workspace, service);
    return void workspace.downtime.end();
  } catch (error) {
    workspace.downtime.begin(messageOf(error), service);
    return messageOf(error);
  }
}

/** Tries again to start an application that an earlier run had to leave down. */
export async function revive(
  workspace: Workspace,
  { service: given, health }: { service: Service; health?: Health },
  signal: AbortSignal,
): Promise<void> {
  const down = workspace.downtime.current;
  const service = canControl(given, "start") ? given : { ...given, ...down?.service };
  if (!down) return;
  const unit = unitOf(service);
  const isUp = !canControl(service, "start") ||
    health !== undefined && await probeFor(workspace, health)(PROBE_MS, signal) === undefined;
  if (isUp) return workspace.downtime.end();
  // Someone may have started it by hand, and a start command would then make a second one.
  if (!unit) await control(workspace, service, "stop").catch(() => {});
  const failure = await startAgain(workspace, service);
  if (failure !== undefined) workspace.reporter.warn(failure);
}

/** The record of an outage, unless systemd says that it is over. */
export async function outageOf({ downtime }: Workspace): Promise<Down | undefined> {
  const down = downtime.current;
  const unit = down?.service && unitOf(down.service);
  return unit && await isActive(unit) ? undefined : down;
}
