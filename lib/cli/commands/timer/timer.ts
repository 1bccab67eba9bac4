import { join } from "@std/path";
import { UpstepError } from "../../../base/errors.ts";
import { CONFIG_FILE } from "../../../base/paths.ts";
import { mayWriteIn } from "../../../fs/accounts.ts";
import { realDisk } from "../../../fs/disk.ts";
import { nearestExisting } from "../../../fs/files.ts";
import { configFolder } from "../../../host/known_folders.ts";
import { InstalledUnits } from "../../../service/systemd/installed_units.ts";
import { unitFiles } from "../../../service/systemd/units.ts";
import type { Answer, Call, Command } from "../../command.ts";
import type { Options } from "../../options/options.ts";
import { warnOfUnstored } from "../init/stored_settings.ts";
import { checkSchedule, nameFrom, scheduleFrom } from "./schedule.ts";

const ACTIONS: Record<string, (call: Call) => Promise<Answer>> = { install, remove, print };

export const command: Command = {
  usage: "install|remove|print",
  operands: [1, 1],
  choices: Object.keys(ACTIONS),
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

async function install({ options, output }: Call): Promise<Answer> {
  const [units, isLive] = [unitsFor(options), options.get("unit-dir") === undefined];
  const schedule = await scheduleFrom(options, isLive);
  const { name, home } = schedule;
  if (!options.config?.values.has("source")) {
    const message = `${
      join(home, CONFIG_FILE)
    } names no source, so the timer would fail. Run "upstep init" first.`;
    if (isLive) throw new UpstepError("usage", message);
    output.warn(message);
  }
  units.requireOwn(name);
  checkSchedule(schedule, isLive, output);
  if (options.config) warnOfUnstored(options.config.values, output);
  const earlier = units.namesFor(home);
  for (const other of earlier.filter((other) => other !== name)) {
    output.info(`Replacing ${other}.timer, which updates the same folder`);
  }
  const names = [...new Set([...earlier, ...units.has(name) ? [name] : []])];
  return {
    json: { files: await units.install(unitFiles(schedule), names) },
    summary: `${isLive ? "Installed and started" : "Wrote"} ${name}.timer in ${units.folder}.`,
  };
}

async function remove({ options }: Call): Promise<Answer> {
  const [units, name] = [unitsFor(options), nameFrom(options)];
  const found = options.get("name") === undefined ? units.namesFor(options.home) : [];
  const names = found.length > 0 ? found : [name];
  for (const name of names) units.requireOwn(name);
  const files = await units.remove(names);
  return {
    json: { files },
    summary: files.length === 0
      ? `There is no ${name}.timer in ${units.folder}.`
      : `Removed ${names.map((name) => `${name}.timer`).join(", ")}.`,
  };
}

async function print({ options }: Call): Promise<Answer> {
  const files = unitFiles(await scheduleFrom(options, options.get("unit-dir") === undefined));
  return {
    json: { units: Object.fromEntries(files) },
    lines: [...files].map(([file, text]) => `# ${file}\n${text}`),
  };
}

function unitsFor(options: Options): InstalledUnits {
  const unitDir = options.get("unit-dir");
  if (unitDir) return new InstalledUnits(realDisk, unitDir, undefined);
  if (options.get("user")) {
    return new InstalledUnits(realDisk, join(configFolder(), "systemd", "user"), "user");
  }
  const folder = "/etc/systemd/system";
  if (mayWriteIn(nearestExisting(folder))) return new InstalledUnits(realDisk, folder, "system");
  throw new UpstepError(
    "failed",
    `This user may not write in ${folder}. Run as root, or pass --user.`,
  );
}
