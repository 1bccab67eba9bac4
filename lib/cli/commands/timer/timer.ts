import { join } from "@std/path";
import { UpstepError } from "../../../base/errors.ts";
import { CONFIG_FILE } from "../../../base/paths.ts";
import { realDisk } from "../../../fs/disk.ts";
import { INIT_SYSTEM } from "../../../service/managers.ts";
import type { SchedulerContext } from "../../../service/scheduler.ts";
import type { Call, CommandResult, Subcommand } from "../../command.ts";
import { warnOfUnstored } from "../init/stored_settings.ts";
import { checkSchedule, nameFrom, scheduleFrom } from "./schedule.ts";

const ACTIONS: Record<string, (call: Call) => Promise<CommandResult>> = { install, remove, print };

export const command: Subcommand = {
  usage: Object.keys(ACTIONS).join("|"),
  summary: "Set up a systemd service and timer that run update",
  details:
    `The service reads ${CONFIG_FILE}, so run "upstep init" first. --service, --header-file, --window, --metrics, --confine and --user are passed on to update. Installing again replaces all of the folder's units.`,
  examples: [
    "upstep timer install --dir /opt/app --every 30m",
    "upstep timer install --dir /opt/app --run-as app --confine",
    "upstep timer print --user",
  ],
  run: (call) => ACTIONS[call.operands[0]](call),
};

async function install(call: Call): Promise<CommandResult> {
  const { options, output } = call;
  const [context, schedule] = [contextOf(call), scheduleFrom(options)];
  if (options.stored("source").length === 0) {
    const path = join(options.home, CONFIG_FILE);
    const message = `${path} names no source, so the timer would fail. Run "upstep init" first.`;
    if (!context.folder) throw new UpstepError("usage", message);
    output.warn(message);
  }
  checkSchedule(schedule, context);
  if (options.config) warnOfUnstored(options.config.values, output);
  const { files, summary } = await INIT_SYSTEM.schedulerFor(context).install(schedule);
  return { json: { files }, summary };
}

async function remove(call: Call): Promise<CommandResult> {
  const { options } = call;
  const which = { name: nameFrom(options), home: options.get("name") ? undefined : options.home };
  const { files, summary } = await INIT_SYSTEM.schedulerFor(contextOf(call)).remove(which);
  return { json: { files }, summary };
}

async function print(call: Call): Promise<CommandResult> {
  const files = await INIT_SYSTEM.schedulerFor(contextOf(call)).print(scheduleFrom(call.options));
  return {
    json: { units: Object.fromEntries(files) },
    lines: [...files].map(([file, text]) => `# ${file}\n${text}`),
  };
}

function contextOf({ options, output }: Call): SchedulerContext {
  const scope = options.get("user") ? "user" : "system";
  return { scope, folder: options.get("unit-dir"), disk: realDisk, reporter: output };
}
