import { FORMAT_NAMES } from "../../../notify/formats.ts";
import { INIT_SYSTEM } from "../../../service/managers.ts";
import { group, option, RESTARTING, UPDATING } from "../declaration.ts";
import { type JsonForm, LIST } from "../json_forms.ts";
import * as is from "../types.ts";

export const APPLICATION = group("The application", { commands: RESTARTING, stored: true }, {
  "service": option(
    is.matching("UNIT", INIT_SYSTEM.serviceName.pattern, INIT_SYSTEM.serviceName.expected),
    "Stop and start this systemd unit around the swap",
    { also: ["timer"], excludes: ["stop", "start"] },
  ),
  "user": option(is.SWITCH, "Use the user's systemd instead of the system's", { also: ["timer"] }),
  "stop": option(is.COMMAND, "A shell command that stops the application"),
  "start": option(is.COMMAND, "A shell command that starts the application"),
  "health": option(is.HEALTH_CHECK, "Check after the swap; a failure brings the old version back", {
    commands: [...UPDATING, "verify", "rollback"],
  }),
  "health-timeout": option(is.TIME, "How long to repeat the health check", {
    default: "30",
    commands: [...UPDATING, "verify", "rollback"],
  }),
  "on-failure": option(
    is.oneOf("rollback", "hold"),
    "After a failed start or health check: rollback, or hold the new version for a person",
    { default: "rollback", commands: UPDATING },
  ),
  "settle": option(is.TIME, "How long --service must stay up, if there is no --health", {
    default: "5",
  }),
  "no-restart": option(is.SWITCH, "Neither stop nor start the application", {
    commands: ["recover"],
    stored: false,
  }),
  "no-launch": option(is.SWITCH, "Do not start Jupidator's launcher", { commands: UPDATING }),
  "exec-timeout": option(is.TIME, "Time limit for each program that is waited for", {
    default: "10m",
  }),
  "ignore-exit-codes": option(is.SWITCH, "Go on when a release's program exits non-zero", {
    commands: UPDATING,
  }),
});

export const DATA = group("The application's data", {
  commands: [...UPDATING, "rollback"],
  stored: true,
}, {
  "data": option(
    is.list(is.DATA_PATH),
    "Take a snapshot of this file or folder, which goes back with the code",
  ),
  "data-exclude": option(
    is.list(is.text("GLOB")),
    "Leave this out of the snapshot; a restore leaves it alone",
  ),
  "backup": option(
    is.COMMAND,
    "Save a database to $UPSTEP_BACKUP_DIR, once the application has stopped",
    { also: ["recover"] },
  ),
  "restore": option(is.COMMAND, "Load that backup again, before the old version starts", {
    also: ["recover"],
  }),
  "with-data": option(
    is.SWITCH,
    "Also restore the last update's snapshot, and set today's data aside",
    {
      commands: ["rollback"],
      stored: false,
      flagOnly: true,
    },
  ),
});

export const TIMING = group("When", { commands: UPDATING, stored: true }, {
  "window": option(
    is.list(is.WINDOW),
    "Swap only then, in local time, such as 'Sat,Sun 02:00-04:00'",
    { also: ["timer"] },
  ),
  "now": option(is.SWITCH, "Do not wait for a window", {
    commands: ["update", "pull"],
    stored: false,
  }),
  "download-only": option(is.SWITCH, "Fetch and verify, and leave the rest to the next update"),
});

export const TIMER = group("The timer", { commands: ["timer"] }, {
  "every": option(is.TIME, "How often to update", { default: "1h" }),
  "run-as": option(
    is.matching("USER", /^\w[\w.@-]{0,63}$/, "a user's name"),
    "Run the updates as this user instead of root",
  ),
  "name": option(
    is.matching("NAME", /^\w[\w-]{0,100}$/, "a name of letters, digits and dashes"),
    "The units' name (default: upstep- and the folder's name)",
  ),
  "unit-dir": option(
    { ...is.FILE, placeholder: "DIR" },
    "Only write or delete the unit files, in this folder",
  ),
  "recover-at-boot": option(
    is.SWITCH,
    "Run recover before the application starts; this is the default",
  ),
  "no-recover-at-boot": option(is.SWITCH, "Leave out the unit that runs recover at boot"),
});

/** An earlier upstep, which an update may bring back, reads only a string. */
const STRING_OR_LIST: JsonForm = {
  ...LIST,
  write: (texts) => texts.length === 1 ? texts[0] : texts,
};

const FORMATS = ["auto", ...FORMAT_NAMES] as const;
/** The value is not shown, since the secret address is easily given here by mistake. */
const FORMAT = is.parsed(
  "NAME",
  (text, { refuseUnseen }) =>
    FORMATS.find((name) => name === text) ?? refuseUnseen(`one of ${FORMATS.join(", ")}`),
);

export const MONITORING = group("Notifications and metrics", {
  commands: [...UPDATING, "rollback"],
  stored: true,
}, {
  "notify": option(
    is.list(is.RECIPIENT, STRING_OR_LIST),
    "Send updates, rollbacks and failures here; file:PATH or credential:NAME holds a URL",
  ),
  "notify-format": option(
    is.list(FORMAT, STRING_OR_LIST),
    `What all --notify URLs take, or each in turn: ${FORMATS.join(", ")}`,
  ),
  "metrics": option(is.FILE, "Write Prometheus's text format here after each run", {
    also: ["check", "timer"],
  }),
});
