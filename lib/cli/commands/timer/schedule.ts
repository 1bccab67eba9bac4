import { basename, dirname, fromFileUrl, isAbsolute, join } from "@std/path";
import { UpstepError } from "../../../base/errors.ts";
import { CONFIG_FILE, STATE_FOLDER } from "../../../base/paths.ts";
import type { Reporter } from "../../../base/reporter.ts";
import { sha256Of } from "../../../base/sha256.ts";
import { lookUpOwner } from "../../../fs/accounts.ts";
import { exists, realPathOf, statOf } from "../../../fs/files.ts";
import { destinationOf } from "../../../fs/links.ts";
import { weakLinkTo } from "../../../fs/replaceable.ts";
import type { Schedule, SchedulerContext } from "../../../service/scheduler.ts";
import { filesIn, ownFilesOf } from "../../options/files.ts";
import type { Options } from "../../options/options.ts";
import { FLAGS, type OptionName, OPTIONS, ownFlagsOf, takes } from "../../options/table.ts";
import { IS_PORTABLE, ownCommand } from "../../self.ts";
import { isRemote } from "../../settings/addresses.ts";
import { dataFrom } from "../../settings/data.ts";

export function scheduleFrom(options: Options): Schedule {
  const [command, commands] = [ownCommand(), commandsIn(options)];
  const [isConfined, metrics] = [options.get("confine"), options.get("metrics")];
  if (options.get("every") < 1000) options.refuse("every", "a second or more");
  const ownCommands = commands.length > 0 ? "the operator's commands" : "nothing";
  return {
    name: nameFrom(options),
    home: options.home,
    command,
    flags: flagsForUpdate(options),
    everySeconds: options.get("every") / 1000,
    windows: options.get("window"),
    runAs: runAsFrom(options),
    service: options.get("service"),
    credentials: credentialsIn(options),
    recoversAtBoot: recoversAtBoot(options),
    runs: isConfined ? ownCommands : "a release's programs",
    startsPrograms: !isConfined || commands.includes("start"),
    reads: [...command, ...ownFilesOf(options), ...localSources(options)].map(realPathOf),
    data: dataFrom(options).paths.map(destinationOf),
    restoresBackup: commands.includes("restore"),
    writes: metrics === undefined ? [] : [realPathOf(dirname(metrics))],
    needsCache: IS_PORTABLE && !options.get("user"),
  };
}

/** Two applications in folders of one name must not share a timer. */
export function nameFrom(options: Options): string {
  const { home } = options;
  return options.get("name") ??
    `upstep-${basename(home).replace(/[^\w-]+/g, "-").slice(0, 40)}-${sha256Of(home).slice(0, 6)}`;
}

function runAsFrom(options: Options): string | undefined {
  const user = options.get("run-as");
  if (user !== undefined && options.get("user")) {
    throw new UpstepError("usage", "Under --user the updates run as you. Leave out --run-as.");
  }
  return user === "root" || user === "0" ? undefined : user;
}

function recoversAtBoot(options: Options): boolean {
  const isOff = options.get("no-recover-at-boot");
  if (options.layerOf("recover-at-boot") === undefined) return !isOff;
  if (!isOff || !options.get("recover-at-boot")) return options.get("recover-at-boot");
  throw new UpstepError("usage", "Give --recover-at-boot or --no-recover-at-boot, not both.");
}

function isGiven(options: Options, name: OptionName): boolean {
  return ["flag", "environment"].includes(options.layerOf(name) ?? "");
}

/** The timer has neither this command line nor this environment, so what they say is passed on. */
function flagsForUpdate(options: Options): string[] {
  const shared = ownFlagsOf("timer").filter((name) =>
    OPTIONS[name].stored && takes("update", name)
  );
  return shared.filter((name) => isGiven(options, name)).flatMap((name) =>
    options.normalised(name).flatMap((text) => {
      if (OPTIONS[name].type.placeholder) return [`--${name}`, text];
      return text === "true" ? `--${name}` : `--${name}=false`;
    })
  );
}

/** The shell commands in `upstep.json` that will run. `--service` on the command line excludes two. */
function commandsIn(options: Options): OptionName[] {
  const excluded = isGiven(options, "service") ? OPTIONS.service.excludes : [];
  return FLAGS.filter((name) =>
    !excluded?.includes(name) &&
    options.stored(name).some((text) => OPTIONS[name].type.isCommand?.(text))
  );
}

function credentialsIn(options: Options): string[] {
  return ownFlagsOf("update").flatMap((name) =>
    filesIn(name, takes("timer", name) ? options.texts(name) : options.stored(name))
      .filter((file) => file.startsWith("credential:"))
      .map((file) =>
        /^credential:([\w.-]+)$/.exec(file)?.[1] ??
          options.refuseUnseen(name, "credential:NAME, with letters, digits, dots and dashes")
      )
  );
}

function localSources(options: Options): string[] {
  return [...options.stored("source"), ...options.stored("mirror")]
    .filter((address) => !isRemote(address))
    .map((address) =>
      address.startsWith("file:") ? fromFileUrl(address) : options.resolveStored(address)
    );
}

/** What would make the runs fail, or be unsafe, on this machine. */
export function checkSchedule(
  schedule: Schedule,
  { scope, folder, reporter }: SchedulerContext,
): void {
  const { home, runAs: user, writes } = schedule;
  for (const path of folder ? [] : writes.filter((path) => !exists(path))) {
    reporter.warn(`${path} does not exist, so no metrics can be written there.`);
  }
  if (user === undefined) {
    return scope === "user" ? undefined : warnOfReplaceable(schedule, reporter);
  }
  const uid = lookUpOwner(user)?.uid;
  if (uid === undefined) {
    const message = `This machine has no user ${user}. Make one with "useradd --system ${user}".`;
    if (!folder) throw new UpstepError("usage", message);
    reporter.warn(message);
  } else if (statOf(realPathOf(home))?.uid !== uid) {
    reporter.warn(
      `${user} does not own ${home}, so updates may fail. Run "chown -R ${user} ${home}".`,
    );
  }
}

function warnOfReplaceable({ home, command }: Schedule, reporter: Reporter): void {
  const own = [CONFIG_FILE, STATE_FOLDER].map((name) => join(home, name));
  for (const path of [...command.filter(isAbsolute), ...own]) {
    const weakLink = weakLinkTo(path);
    if (weakLink === undefined) continue;
    const through = weakLink === path ? "" : `, by way of ${weakLink}`;
    return reporter.warn(
      `The timer runs as root, and another user can replace ${path}${through}, and so become root. Pass --run-as USER, or let only root write there.`,
    );
  }
}
