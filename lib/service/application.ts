import { messageOf } from "../base/errors.ts";
import type { Down } from "../record/downtime.ts";
import type { Workspace } from "../record/workspace.ts";
import { awaitHealth, type Health, passesNow, provenOn, storable } from "./health.ts";
import { ControlFailure, type ServiceManager } from "./manager.ts";
import { managerFor } from "./managers.ts";
import { canControl, type Service, type ServiceAction } from "./service.ts";

/** The application, as its managers control it. An action that has no manager does nothing. */
export class Application {
  constructor(private readonly workspace: Workspace, private readonly service: Service) {}

  get isSupervised(): boolean {
    return this.#manager("start")?.supervises ?? false;
  }

  async control(action: ServiceAction): Promise<void> {
    const manager = this.#manager(action);
    if (!manager) return;
    this.workspace.reporter.info(`${action === "stop" ? "Stopping" : "Starting"} the application`);
    await manager.control(action);
  }

  /** Before a first install, which will add `newNames`. False if there was nothing to stop. */
  async stopIfInstalled(newNames: () => ReadonlySet<string>): Promise<boolean> {
    try {
      await this.control("stop");
      return true;
    } catch (error) {
      const isAbsent = error instanceof ControlFailure &&
        this.#manager("stop")?.isNotInstalled(error.result, newNames());
      if (!isAbsent) throw error;
      this.workspace.reporter.info(
        "The application is not installed yet, so there is nothing to stop",
      );
      return false;
    }
  }

  async reload(): Promise<void> {
    await this.#manager("start")?.reload();
  }

  async settle(signal?: AbortSignal): Promise<void> {
    await this.#manager("start")?.settle(signal);
  }

  async namedFiles(): Promise<string[]> {
    return await this.#manager("start")?.namedFiles() ?? [];
  }

  async isRunning(): Promise<boolean> {
    return await this.#manager("start")?.isRunning() ?? false;
  }

  /** By one try of the check; or, with none, by its manager. */
  works(health: Health | undefined, signal: AbortSignal): Promise<boolean> {
    return health ? passesNow(this.workspace, health, signal) : this.isRunning();
  }

  /** Starts what upstep has stopped. A failure is recorded, so that later runs try again, and returned. */
  async startAgain(health?: Health): Promise<string | undefined> {
    try {
      await this.control("start");
      if (!health) await this.settle();
    } catch (error) {
      this.workspace.downtime.begin(messageOf(error), this.service);
      return messageOf(error);
    }
    return health ? await this.confirm(health) : void this.workspace.downtime.end();
  }

  /** The same for a check that it is known to pass. An interrupted run must still learn the answer. */
  async confirm(health: Health): Promise<string | undefined> {
    const { workspace } = this;
    try {
      await awaitHealth(workspace, health, new AbortController().signal);
      return void workspace.downtime.end();
    } catch (error) {
      workspace.downtime.begin(messageOf(error), this.service, storable(health));
      return messageOf(error);
    }
  }

  #manager(action: ServiceAction): ServiceManager | undefined {
    return managerFor(action, this.service, this.workspace);
  }
}

/** Tries again to start an application that an earlier run had to leave down. */
export async function revive(
  workspace: Workspace,
  version: string | undefined,
  given: { service: Service; health?: Health },
  signal: AbortSignal,
): Promise<void> {
  const down = workspace.downtime.current;
  if (!down) return;
  const service = canControl(given.service, "start")
    ? given.service
    : { ...given.service, ...down.service };
  const [health, canStart] = [given.health ?? down.health, canControl(service, "start")];
  const isUp = !canStart && !down.health || health && await passesNow(workspace, health, signal);
  if (isUp) return workspace.downtime.end();
  if (!canStart) return;
  const application = new Application(workspace, service);
  // Someone may have started it by hand, and a start command would then make a second one.
  if (!application.isSupervised) await application.control("stop").catch(() => {});
  const failure = await application.startAgain(
    down.health ? health : provenOn(version, workspace, health),
  );
  if (failure !== undefined) workspace.reporter.warn(failure);
}

/** The record of an outage, unless the service manager says that it is over. */
export async function outageOf(workspace: Workspace): Promise<Down | undefined> {
  const down = workspace.downtime.current;
  const isOver = down?.service && !down.health &&
    await new Application(workspace, down.service).isRunning();
  return isOver ? undefined : down;
}
