import type { Workspace } from "../record/workspace.ts";
import { CommandManager } from "./commands/manager.ts";
import type { InitSystem, ServiceManager } from "./manager.ts";
import type { Service, ServiceAction } from "./service.ts";
import { SYSTEMD } from "./systemd/manager.ts";

/** A system that has none of its own can still write the unit files for a Linux machine. */
export const INIT_SYSTEM: InitSystem = SYSTEMD;

/** A command takes the service's place for its own action. Undefined if there is neither. */
export function managerFor(
  action: ServiceAction,
  service: Service,
  workspace: Workspace,
): ServiceManager | undefined {
  if (service[action] !== undefined) return new CommandManager(service, workspace, INIT_SYSTEM);
  if (service.unit !== undefined) return INIT_SYSTEM.managerOf(service.unit, service, workspace);
  return undefined;
}
