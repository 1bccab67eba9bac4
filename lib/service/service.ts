/** How the operator stops and starts the application. It may be empty. Journals store it. */
export interface Service {
  stop?: string;
  start?: string;
  /** The service's name at the system's manager. */
  unit?: string;
  /** It belongs to the user's manager. */
  user?: boolean;
  timeoutMs: number;
  /** How long a service must stay up. An older upstep's journal does not say. */
  settleMs?: number;
}

export type ServiceAction = "stop" | "start";

export function canControl(service: Service, action: ServiceAction): boolean {
  return (service[action] ?? service.unit) !== undefined;
}

export function isManaged(service: Service): boolean {
  return canControl(service, "stop") || canControl(service, "start");
}
