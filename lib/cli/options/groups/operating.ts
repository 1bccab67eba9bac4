import { SERVICE_NAME } from "../../../service/conventions.ts";
import { group, RESTARTING, UPDATING } from "../declaration.ts";
import * as is from "../types.ts";

export const APPLICATION = group({ group: "The application", commands: RESTARTING, stored: true }, {
  "service": {
    type: is.matching("UNIT", SERVICE_NAME.pattern, SERVICE_NAME.expected),
    help: "Stop and start this systemd unit around the swap",
    also: ["timer"],
    excludes: ["stop", "start"],
  },
  "user": {
    type: is.SWITCH,
    help: "Use the user's systemd instead of the system's",
    also: ["timer"],
  },
  "stop": {
    type: is.COMMAND,
    help: "A shell command that stops the application",
    shapesTimer: true,
  },
  "start": {
    type: is.COMMAND,
    help: "A shell command that starts the application",
    shapesTimer: true,
  },
  "health": {
    type: is.HEALTH_CHECK,
    help: "Check after the swap; a failure brings the old version back",
    commands: [...UPDATING, "verify"],
    shapesTimer: true,
  },
  "health-timeout": {
    type: is.TIME,
    help: "How long to repeat the health check",
    default: "30",
    commands: [...UPDATING, "verify"],
  },
  "settle": {
    type: is.TIME,
    help: "How long --service must stay up, if there is no --health",
    default: "5",
  },
  "no-restart": {
    type: is.SWITCH,
    help: "Neither stop nor start the application",
    commands: ["recover"],
    stored: false,
  },
  "no-launch": { type: is.SWITCH, help: "Do not start Jupidator's launcher", commands: UPDATING },
  "exec-timeout": {
    type: is.TIME,
    help: "Time limit for each program that is waited for",
    default: "10m",
  },
  "ignore-exit-codes": {
    type: is.SWITCH,
    help: "Go on when a release's program exits non-zero",
    commands: UPDATING,
  },
});

export const TIMING = group({ group: "When", commands: UPDATING, stored: true }, {
  "window": {
    type: is.list(is.WINDOW),
    help: "Swap only then, in local time, such as 'Sat,Sun 02:00-04:00'",
    also: ["timer"],
    shapesTimer: true,
  },
  "now": {
    type: is.SWITCH,
    help: "Do not wait for a window",
    commands: ["update", "pull"],
    stored: false,
  },
  "download-only": {
    type: is.SWITCH,
    help: "Fetch and verify, and leave the rest to the next update",
  },
});

export const TIMER = group({ group: "The timer", commands: ["timer"] }, {
  "every": { type: is.TIME, help: "How often to update", default: "1h" },
  "run-as": {
    type: is.matching("USER", /^\w[\w.@-]{0,63}$/, "a user's name"),
    help: "Run the updates as this user instead of root",
  },
  "name": {
    type: is.matching("NAME", /^\w[\w-]{0,100}$/, "a name of letters, digits and dashes"),
    help: "The units' name (default: upstep- and the folder's name)",
  },
  "unit-dir": {
    type: { ...is.FILE, placeholder: "DIR" },
    help: "Only write or delete the unit files, in this folder",
  },
  "recover-at-boot": {
    type: is.SWITCH,
    help: "Run recover before the application starts; this is the default",
  },
  "no-recover-at-boot": { type: is.SWITCH, help: "Leave out the unit that runs recover at boot" },
});

export const MONITORING = group({
  group: "Notifications and metrics",
  commands: [...UPDATING, "rollback"],
  stored: true,
}, {
  "notify": {
    type: is.RECIPIENT,
    help: "Send updates, rollbacks and failures here; file:PATH or credential:NAME holds a URL",
    shapesTimer: true,
  },
  "metrics": {
    type: is.FILE,
    help: "Write Prometheus's text format here after each run",
    also: ["check", "timer"],
    shapesTimer: true,
  },
});
