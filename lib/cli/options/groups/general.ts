import { EVERY_COMMAND, FETCHING, group, RESTARTING } from "../declaration.ts";
import * as is from "../types.ts";

export const RUN = group({ group: "The run", commands: EVERY_COMMAND }, {
  // It is an operand, and has no flag.
  "source": {
    type: is.text("URL"),
    help: "A repository, or the URL or path of a site, manifest, folder or file",
    stored: true,
  },
  "dir": {
    type: is.text("DIR"),
    help: "The application folder",
    commands: [...FETCHING, ...RESTARTING, "status", "timer", "build", "hash", "push", "trypush"],
  },
  "dry-run": {
    type: is.SWITCH,
    help: "Print the plan and change nothing",
    commands: ["update", "pull", "site prune"],
  },
  "force": {
    type: is.SWITCH,
    help: "Overwrite the file",
    commands: ["init", "build"],
    flagOnly: true,
  },
  "repair": { type: is.SWITCH, help: "Fetch the damaged files again", commands: ["verify"] },
});

export const OUTPUT = group({ group: "Output", commands: EVERY_COMMAND }, {
  "json": { type: is.SWITCH, help: "Print one JSON object on standard output" },
  "quiet": { type: is.SWITCH, help: "Print only warnings and errors", short: "q", stored: true },
  "verbose": { type: is.SWITCH, help: "Print each step and each retry", short: "v", stored: true },
  "help": { type: is.SWITCH, help: "Show this help", short: "h", flagOnly: true },
});
