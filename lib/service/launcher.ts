import { messageOf } from "../base/errors.ts";
import type { Reporter } from "../base/reporter.ts";
import type { Program } from "../plan/step.ts";
import { directly } from "../process/invocation.ts";
import { INIT_SYSTEM } from "./managers.ts";
import { canControl, type Service } from "./service.ts";

/** Starts the program that a manifest names, unless the operator starts the application. */
export async function launchAfterUpdate(
  launcher: () => Program,
  settings: { launch: boolean; confine: boolean; service: Service },
  reporter: Reporter,
): Promise<void> {
  if (!settings.launch || canControl(settings.service, "start")) return;
  if (settings.confine) {
    return reporter.warn(
      "The launcher is not started, because --confine forbids running programs.",
    );
  }
  try {
    await INIT_SYSTEM.launch({ ...directly(launcher()), visible: true }, reporter);
  } catch (error) {
    reporter.warn(`The update is done, but its launcher did not start: ${messageOf(error)}`);
  }
}
