import { basename, dirname, fromFileUrl, isAbsolute, join, resolve } from "@std/path";
import { UpstepError } from "../../../base/errors.ts";
import { CONFIG_FILE, STATE_FOLDER } from "../../../base/paths.ts";
import type { Reporter } from "../../../base/reporter.ts";
import { sha256Of } from "../../../base/sha256.ts";
import { lookUpOwner } from "../../../fs/accounts.ts";
import { exists, realPathOf, statOf } from "../../../fs/files.ts";
import { weakLinkTo } from "../../../fs/replaceable.ts";
import { bootOrder } from "../../../service/systemd/boot_order.ts";
import { storedCredential } from "../../../service/systemd/conventions.ts";
import type { Guests } from "../../../service/systemd/sandbox.ts";
import { fullUnitName } from "../../../service/systemd/unit_text.ts";
import type { Schedule } from "../../../service/systemd/units.ts";
import { filesIn, ownFilesOf } from "../../options/files.ts";
import type { Options } from "../../options/options.ts";
import { FLAGS, type OptionName, OPTIONS, ownFlagsOf, takes } from "../../options/table.ts";
import { IS_PORTABLE, ownCommand } from "../../self.ts";
import { isRemote } from "../../settings/addresses.ts";

/** What the units are to do. `isLive` says that they are for the running systemd. */
export async function scheduleFrom(options: Options, isLive: boolean): Promise<Schedule> {
  const { home } = options;
  const [name, command, service] = [nameFrom(options), ownCommand(), options.get("service")];
  const [isUser, runAs] = [options.get("user"), runAsFrom(options)];
  if (service !== undefined && fullUnitName(service) === `${name}.service`) {
    throw new UpstepError("usage", `${name} is the application's own unit. Choose another --name.`);
  }
  const everySeconds = options.get("every") / 1000;
  if (everySeconds < 1) options.refuse("every", "a second or more");
  const commands = commandsIn(options);
  const [isConfined, metrics] = [options.get("confine"), options.get("metrics")];
  const guests: Guests = commands.length > 0 ? "the operator's commands" : "nothing";
  const needs = { service, paths: [home, command[0]], runAs, isUser, isLive };
  return {
    name,
    home,
    command,
    flags: flagsForUpdate(options),
    everySeconds,
    windows: options.get("window"),
    isUser,
    runAs,
    service,
    credentials: credentialsIn(options),
    boot: recoversAtBoot(options) ? await bootOrder(needs) : undefined,
    guests: isConfined ? guests : "a release's programs",
    startsPrograms: !isConfined || commands.includes("start"),
    reads: [...command, ...ownFilesOf(options), ...localSources(options)]
      .map(realPathOf),
    writes: metrics === undefined ? [] : [realPathOf(dirname(metrics))],
    needsCache: IS_PORTABLE && !isUser,
  };
}

/** Two applications in folders of one name must not share their units. */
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
      address.startsWith("file:") ? fromFileUrl(address) : resolve(options.home, address)
    );
}

/** What would make the units fail, or be unsafe, on this machine. */
export function checkSchedule(schedule: Schedule, isLive: boolean, reporter: Reporter): void {
  const { home, runAs, isUser, credentials, boot, writes } = schedule;
  for (const folder of isLive ? writes.filter((folder) => !exists(folder)) : []) {
    reporter.warn(`${folder} does not exist, so no metrics can be written there.`);
  }
  if (runAs !== undefined) checkUser(runAs, home, isLive, reporter);
  else if (!isUser) warnOfReplaceable(schedule, reporter);
  for (const path of credentials.map((id) => storedCredential(id, isUser ? "user" : "system"))) {
    if (isLive && !exists(path)) {
      reporter.warn(`${path} does not exist, and each run needs that credential.`);
    }
  }
  if (boot && !boot.isEarly && boot.heldBack.length === 0) {
    reporter.warn(
      "Recovery at boot must wait for a late mount or user, so it may come after the application. Name the application's unit with --service.",
    );
  }
}

function checkUser(user: string, home: string, isLive: boolean, reporter: Reporter): void {
  const uid = lookUpOwner(user)?.uid;
  if (uid === undefined) {
    const message = `This machine has no user ${user}. Make one with "useradd --system ${user}".`;
    if (isLive) throw new UpstepError("usage", message);
    return reporter.warn(message);
  }
  if (statOf(realPathOf(home))?.uid === uid) return;
  reporter.warn(
    `${user} does not own ${home}, so updates may fail. Run "chown -R ${user} ${home}".`,
  );
}

function warnOfReplaceable({ home, command }: Schedule, reporter: Reporter): void {
  const trusted = [
    ...command.filter(isAbsolute),
    join(home, CONFIG_FILE),
    join(home, STATE_FOLDER),
  ];
  for (const path of trusted) {
    const weakLink = weakLinkTo(path);
    if (weakLink === undefined) continue;
    const through = weakLink === path ? "" : `, by way of ${weakLink}`;
    return reporter.warn(
      `The units run as root, and another user can replace ${path}${through}, and so become root. Pass --run-as USER, or let only root write there.`,
    );
  }
}
