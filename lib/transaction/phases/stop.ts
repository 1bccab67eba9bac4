import { basename, extname } from "@std/path";
import { heed } from "../../base/async.ts";
import { messageOf } from "../../base/errors.ts";
import { statOf } from "../../fs/files.ts";
import { isProcessStep, type Step } from "../../plan/step.ts";
import { Application } from "../../service/application.ts";
import { type Health, learnHealth, provenOn, storable } from "../../service/health.ts";
import { canControl, type Service } from "../../service/service.ts";
import type { Phase, PhaseContext, Transaction, UndoReport } from "../phase.ts";

interface Stop {
  service: Service;
  /** A check that the version being stopped has passed, and so must pass after an undo. */
  health?: Health;
  /** There was no application yet, so there is none to start again. */
  wasAbsent?: boolean;
  /** The application may well be running still. */
  hasFailed?: boolean;
}

export const STOP: Phase<Stop> = {
  name: "stop",
  undo: restart,
  async salvage(stop, context, may) {
    if (may.start) await restart(stop, context);
    else context.workspace.downtime.begin("Its data has yet to be restored.", stop.service);
  },
};

/** `firstInstall` has the steps of an update that may bring the means to stop it. */
export async function stopApplication(
  transaction: Transaction,
  { service, health }: { service: Service; health?: Health },
  firstInstall?: readonly Step<unknown>[],
): Promise<void> {
  const { workspace, signal } = transaction;
  const application = new Application(workspace, service);
  await heed(signal);
  const { from } = workspace.transition;
  if (!firstInstall) await learnHealth(from, workspace, health, signal);
  transaction.begin(STOP, { service, health: storable(provenOn(from, workspace, health)) });
  try {
    if (!firstInstall) return await application.control("stop");
    if (await application.stopIfInstalled(() => newNames(firstInstall))) return;
  } catch (error) {
    // Many a stop command fails on an application that is down, which this update may mend.
    if (workspace.downtime.current) return;
    transaction.amend(STOP, { service, hasFailed: true });
    throw error;
  }
  if (!workspace.downtime.current) transaction.amend(STOP, { service, wasAbsent: true });
}

/** What a command could call each file that is not there yet. Windows lets it leave the ending out. */
function newNames(steps: readonly Step<unknown>[]): Set<string> {
  return new Set(steps.flatMap((step) => {
    if (isProcessStep(step) || step.action === "remove" || statOf(step.path)) return [];
    const name = basename(step.path);
    return [name, name.slice(0, name.length - extname(name).length)];
  }));
}

async function restart(
  { service: journalled, health: proven, wasAbsent, hasFailed }: Stop,
  { workspace, serviceFor, later }: PhaseContext,
): Promise<UndoReport | void> {
  if (wasAbsent) return;
  const service = serviceFor(journalled);
  const application = new Application(workspace, service ?? journalled);
  if (!service) {
    // At boot its manager starts it. The next run sees whether that happened.
    if (!application.isSupervised && !workspace.downtime.current) return;
    return workspace.downtime.begin("An interrupted update had stopped it.", journalled);
  }
  const health = provenOn(workspace.transition.from, workspace, later?.health) ?? proven;
  // A start command may fail just because the application is still running.
  const isOwed = application.isSupervised ||
    canControl(service, "stop") && canControl(service, "start") && !hasFailed;
  const startFailure = isOwed ? await application.startAgain(health) : await application
    .control("start").then(() => health && application.confirm(health), messageOf);
  if (startFailure !== undefined) workspace.reporter.warn(startFailure);
  return { startFailure };
}
