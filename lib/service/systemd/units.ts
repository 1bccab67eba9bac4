import { basename, dirname } from "@std/path";
import type { Schedule } from "../scheduler.ts";
import type { BootOrder } from "./boot_order.ts";
import { CONTROL_SCRIPT, controlSocket } from "./control_socket.ts";
import type { StoredCredential } from "./credentials.ts";
import { sandbox } from "./sandbox.ts";
import { timerSchedule } from "./timer_schedule.ts";
import { commandLine, quote, quoteArguments } from "./unit_text.ts";

export interface UnitPlan extends Schedule {
  isUser: boolean;
  /** Absent if there is to be no recovery at boot. */
  boot?: BootOrder;
  /** Where its credentials are. */
  stored: StoredCredential[];
}

const DESCRIPTION = "Description=Update the application with ";
/** After a run that exits 75. If all of these do too, the timer's own schedule goes on. */
const RETRIES = ["30s", "2min", "5min", "15min", "30min"];

/** Every file that a schedule of this name can have. */
export function unitNames(
  name: string,
): Record<"update" | "timer" | "recover" | "socket" | "control", string> {
  return {
    update: `${name}.service`,
    timer: `${name}.timer`,
    recover: `${name}-recover.service`,
    socket: `${name}-control.socket`,
    control: `${name}-control@.service`,
  };
}

/** It is transient, and exists only while retries are due or used up. */
export function retryTimerName(name: string): string {
  return `${name}-retry.timer`;
}

/** Whether any release of upstep wrote this update service; with `home`, for that folder. */
export function isUpdateService(text: string, home?: string): boolean {
  const ending = home === undefined ? "" : ` ${quoteArguments(["--dir", home])}\n`;
  return text.includes(`\n${DESCRIPTION}`) && text.includes(ending);
}

/** Each unit file's text, by its name. */
export function unitFiles(schedule: UnitPlan): Map<string, string> {
  const { boot, runAs, service } = schedule;
  const names = unitNames(schedule.name);
  const files = new Map([[names.update, updateService(schedule)], [names.timer, timer(schedule)]]);
  if (boot) files.set(names.recover, recoverService(schedule, boot));
  if (runAs !== undefined && service !== undefined) {
    files.set(names.socket, controlSocketUnit(schedule, runAs, service));
    files.set(names.control, controlService(service));
  }
  return new Map([...files].map(([file, lines]) => [file, `${lines.join("\n")}\n`]));
}

function updateService(schedule: UnitPlan): string[] {
  const { name, isUser, runAs, service, stored, startsPrograms } = schedule;
  const { socket } = unitNames(name);
  const needs = [
    ...isUser ? [] : ["network-online.target"],
    ...runAs !== undefined && service !== undefined ? [socket] : [],
  ];
  return [
    "[Unit]",
    DESCRIPTION + name,
    ...needs.flatMap((unit) => [`Wants=${unit}`, `After=${unit}`]),
    mounts(schedule),
    "",
    "[Service]",
    ...oneshot(schedule, "update", ...schedule.flags),
    "TimeoutStartSec=2h",
    '# 75 means "try later". It is no failure, and a timer of its own tries again soon.',
    "SuccessExitStatus=75",
    `ExecStopPost=-+${commandLine(retryCommand(schedule))}`,
    "# Only upstep gets the signal, and then has time to undo.",
    ...startsPrograms ? ["# What it starts lives on, even where it can have no scope."] : [],
    `KillMode=${startsPrograms ? "process" : "mixed"}`,
    "TimeoutStopSec=5min",
    ...stored.map((credential) => loading(credential, schedule)),
    ...isUser ? [] : sandbox({ ...schedule, isRoot: runAs === undefined }),
  ];
}

/** With the whole path, since systemd searches no store before version 251, nor a user's then. */
function loading({ id, path, isEncrypted }: StoredCredential, { isUser }: UnitPlan): string {
  const place = isUser ? `%E/${basename(dirname(path))}/${id}` : path;
  return `LoadCredential${isEncrypted ? "Encrypted" : ""}=${id}:${place}`;
}

/** Before version 256, `Restart=` cannot single out an exit code of a oneshot service. */
function retryCommand({ name, isUser }: UnitPlan): string[] {
  const [manager, retry] = [isUser ? " --user" : "", retryTimerName(name)];
  const properties = [
    ...RETRIES.map((delay) => `OnActiveSec=${delay}`),
    "AccuracySec=10s",
    "RemainAfterElapse=yes",
  ];
  const arm = `systemd-run${manager} -qG --unit=${retry} ${
    properties.map((property) => `--timer-property=${property}`).join(" ")
  } systemctl${manager} start --no-block ${name}.service`;
  const disarm = `systemctl${manager} stop --no-block ${retry}`;
  return [
    "/bin/sh",
    "-c",
    `if [ x$EXIT_STATUS = x75 ]; then ${arm}; else ${disarm}; fi 2>/dev/null; true`,
  ];
}

function timer({ everySeconds, windows, name }: UnitPlan): string[] {
  return [
    "[Unit]",
    `Description=Run ${name} regularly`,
    "",
    "[Timer]",
    ...timerSchedule(everySeconds, windows),
    "",
    "[Install]",
    "WantedBy=timers.target",
  ];
}

function recoverService(
  schedule: UnitPlan,
  { heldBack, isEarly, awaitsUsers, after }: BootOrder,
): string[] {
  const { name, home, command: [program], isUser } = schedule;
  const before = [unitNames(name).update, ...heldBack, ...isEarly ? ["basic.target"] : []];
  const literal = (path: string): string => path.replaceAll("%", "%%");
  return [
    "[Unit]",
    `Description=Recover from an interrupted run of ${name}`,
    "DefaultDependencies=no",
    mounts(schedule),
    `After=systemd-remount-fs.service${awaitsUsers ? " nss-user-lookup.target" : ""}`,
    ...after.length > 0 ? [`After=${after.join(" ")}`] : [],
    `Before=${before.join(" ")}`,
    "Before=shutdown.target",
    "Conflicts=shutdown.target",
    "# If upstep was deleted and has left nothing unfinished, the application may start.",
    `ConditionFileIsExecutable=|${literal(program)}`,
    `ConditionPathExists=|${literal(home)}/.upstep/journal.json`,
    "",
    "[Service]",
    ...oneshot(schedule, "recover", "--no-restart"),
    "RemainAfterExit=yes",
    "# A run that holds the lock is at work, and is the one that starts the application.",
    "SuccessExitStatus=75",
    "TimeoutStartSec=15min",
    "",
    "[Install]",
    `WantedBy=${isUser ? "default" : "multi-user"}.target`,
    ...heldBack.map((unit) => `RequiredBy=${unit}`),
  ];
}

function controlSocketUnit({ name, home }: UnitPlan, user: string, service: string): string[] {
  return [
    "[Unit]",
    `Description=Let ${name} stop and start its application`,
    "",
    "[Socket]",
    `ListenStream=${controlSocket(home, service)}`,
    `SocketUser=${user}`,
    "SocketMode=0600",
    "Accept=yes",
    "RemoveOnStop=yes",
    "",
    "[Install]",
    "WantedBy=sockets.target",
  ];
}

function controlService(service: string): string[] {
  return [
    "[Unit]",
    "Description=Stop or start an application for upstep",
    "CollectMode=inactive-or-failed",
    "",
    "[Service]",
    `ExecStart=${commandLine(["/bin/sh", "-c", CONTROL_SCRIPT, "-", service])}`,
    "StandardInput=socket",
    "StandardError=inherit",
    "RuntimeMaxSec=2h",
  ];
}

function oneshot(
  { name, command, home, runAs, needsCache }: UnitPlan,
  ...args: string[]
): string[] {
  return [
    "Type=oneshot",
    `ExecStart=${commandLine([...command, ...args, "--dir", home])}`,
    "SyslogIdentifier=upstep",
    ...runAs === undefined ? [] : [`User=${runAs}`],
    ...needsCache ? [`CacheDirectory=${name}`] : [],
  ];
}

function mounts({ home, command: [program], data }: UnitPlan): string {
  return `RequiresMountsFor=${[home, program, ...data].map(quote).join(" ")}`;
}
