import { heed } from "../../base/async.ts";
import { messageOf, UpstepError } from "../../base/errors.ts";
import { Application } from "../../service/application.ts";
import { awaitHealth, type Health } from "../../service/health.ts";
import { canControl, isManaged, type Service } from "../../service/service.ts";
import { dataOf, type Phase, type PhaseRecord, type Transaction } from "../phase.ts";
import { STOP } from "./stop.ts";

/** The application would not start. */
export class StartFailure extends UpstepError {
  constructor(cause: unknown) {
    super("unhealthy", messageOf(cause), { cause });
  }
}

export const START: Phase<Service> = {
  name: "start",
  async undo(journalled, { workspace, serviceFor }) {
    const service = serviceFor(journalled);
    if (!service) return;
    await new Application(workspace, service).control("stop")
      .catch((error: unknown) => workspace.reporter.warn(messageOf(error)));
  },
};

export async function startApplication(transaction: Transaction, service: Service): Promise<void> {
  if (!isManaged(service)) return;
  // A version that is started only to be taken back would write to its data.
  await heed(transaction.signal);
  const application = new Application(transaction.workspace, service);
  if (dataOf(STOP, transaction.phases)[0]?.wasAbsent) await application.reload();
  transaction.begin(START, service);
  await application.control("start").catch((error: unknown) => {
    throw new StartFailure(error);
  });
}

/** Waits until the health check passes; or, with none, until the service has stayed up. */
export async function confirmHealth(
  { workspace, signal }: Transaction,
  { service, health }: { service: Service; health?: Health },
): Promise<void> {
  if (health) await awaitHealth(workspace, health, signal);
  else {
    await new Application(workspace, service).settle(signal).catch((error: unknown) => {
      throw error === signal.reason ? error : new StartFailure(error);
    });
  }
  if (health || canControl(service, "start")) workspace.downtime.end();
}

/**
 * After a crash, a boot or a person may have started the application on the changed files. And if a
 * stop command was cut short, a start command would make a second one.
 */
export function assumingStarted(phases: readonly PhaseRecord[]): readonly PhaseRecord[] {
  const [stop] = dataOf(STOP, phases);
  if (!stop || dataOf(START, phases)[0]) return phases;
  const mayBeRunning = phases.at(-1)?.name !== STOP.name ||
    stop.service.stop !== undefined && !stop.wasAbsent;
  return mayBeRunning ? [...phases, { name: START.name, data: stop.service }] : phases;
}
