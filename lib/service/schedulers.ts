import type { Scheduler, SchedulerContext } from "./scheduler.ts";
import { SystemdScheduler } from "./systemd/scheduler.ts";

const BY_SYSTEM: Partial<Record<string, new (context: SchedulerContext) => Scheduler>> = {
  linux: SystemdScheduler,
};

/** A system with no scheduler of its own can still write the files for a Linux machine. */
export function schedulerFor(context: SchedulerContext): Scheduler {
  return new (BY_SYSTEM[Deno.build.os] ?? SystemdScheduler)(context);
}
