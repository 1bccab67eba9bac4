import { UpstepError } from "../../base/errors.ts";

export interface Schedule {
  name: string;
  home: string;
  /** The words that start upstep. */
  command: string[];
  everySeconds: number;
  isUser: boolean;
  /** The application's own unit. */
  service?: string;
  credentials: string[];
  recoverAtBoot: boolean;
}

/** An application that upstep starts inherits these, so none hides a folder that it may need. */
const HARDENING = [
  "NoNewPrivileges=yes",
  "ProtectSystem=yes",
  "ProtectKernelModules=yes",
  "ProtectKernelLogs=yes",
  "ProtectHostname=yes",
  "LockPersonality=yes",
];

/** Each unit file's text, by its name. */
export function unitFiles(schedule: Schedule): Map<string, string> {
  const { name, recoverAtBoot } = schedule;
  const files = new Map([[`${name}.service`, updateService(schedule)], [
    `${name}.timer`,
    timer(schedule),
  ]]);
  if (recoverAtBoot) files.set(`${name}-recover.service`, recoverService(schedule));
  return new Map([...files].map(([file, lines]) => [file, `${lines.join("\n")}\n`]));
}

function updateService(schedule: Schedule): string[] {
  const { home, isUser, credentials, name } = schedule;
  return [
    "[Unit]",
    `Description=Update the application with ${name}`,
    "Wants=network-online.target",
    "After=network-online.target",
    "",
    "[Service]",
    "Type=oneshot",
    execStart(schedule, "update"),
    "TimeoutStartSec=2h",
    "# Only upstep gets the signal, and then has time to undo.",
    "KillMode=mixed",
    "TimeoutStopSec=5min",
    ...credentials.map((credential) => `LoadCredential=${credential}`),
    ...isUser ? [] : [...HARDENING, `ReadWritePaths=${quote(home)}`],
  ];
}

function timer({ everySeconds, name }: Schedule): string[] {
  return [
    "[Unit]",
    `Description=Run ${name} regularly`,
    "",
    "[Timer]",
    ...triggers(everySeconds),
    `RandomizedDelaySec=${Math.ceil(Math.min(everySeconds / 4, 3600))}`,
    "Persistent=true",
    "",
    "[Install]",
    "WantedBy=timers.target",
  ];
}

function recoverService(schedule: Schedule): string[] {
  const { name, service, isUser } = schedule;
  const application = service === undefined
    ? []
    : [/\.(service|socket|target)$/.test(service) ? service : `${service}.service`];
  return [
    "[Unit]",
    `Description=Settle an interrupted run of ${name}`,
    `Before=${[`${name}.service`, ...application].join(" ")}`,
    "",
    "[Service]",
    "Type=oneshot",
    "RemainAfterExit=yes",
    execStart(schedule, "recover", "--no-restart"),
    "TimeoutStartSec=15min",
    "",
    "[Install]",
    `WantedBy=${isUser ? "default" : "multi-user"}.target`,
  ];
}

/** `Persistent=` acts only on a calendar, so one is used wherever the interval fits it. */
function triggers(seconds: number): string[] {
  const [minutes, hours] = [seconds / 60, seconds / 3600];
  if (hours === 24 * 7) return ["OnCalendar=weekly"];
  if (hours === 24) return ["OnCalendar=daily"];
  if (Number.isInteger(hours) && 24 % hours === 0) return [`OnCalendar=*-*-* 0/${hours}:00:00`];
  if (Number.isInteger(minutes) && 60 % minutes === 0) {
    return [`OnCalendar=*-*-* *:0/${minutes}:00`];
  }
  return ["OnActiveSec=1min", `OnUnitActiveSec=${Math.ceil(seconds)}s`];
}

/** systemd expands `$` in arguments but not in the program, whose name may hold no quote. */
function execStart({ command: [program, ...before], home }: Schedule, ...args: string[]): string {
  const start = /["'\\$]/.test(program) ? ["/usr/bin/env", program] : [program];
  const words = [...start, ...before, ...args, "--dir", home].map((word) =>
    quote(word).replaceAll("$", "$$$$")
  );
  return `ExecStart=${words.join(" ")}`;
}

function quote(text: string): string {
  // deno-lint-ignore no-control-regex
  if (/[\0-\x1f\x7f]/.test(text)) {
    throw new UpstepError(
      "usage",
      "A unit file cannot hold a path with a control character. Rename the folder.",
    );
  }
  return /^[\w/.-]+$/.test(text)
    ? text
    : `"${text.replace(/["\\]/g, "\\$&").replaceAll("%", "%%")}"`;
}
