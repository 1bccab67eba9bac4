import { EVERY_COMMAND, FETCHING, group, option, RESTARTING } from "../declaration.ts";
import * as is from "../types.ts";

export const RUN = group("The run", { commands: EVERY_COMMAND }, {
  // It is an operand, and has no flag.
  "source": option(
    is.text("URL"),
    "A repository, or the URL or path of a site, manifest, folder or file",
    { stored: true },
  ),
  "dir": option(is.text("DIR"), "The application folder", {
    commands: [...FETCHING, ...RESTARTING, "status", "timer", "build", "hash", "push", "trypush"],
  }),
  "dry-run": option(is.SWITCH, "Print the plan and change nothing", {
    commands: ["update", "pull", "site prune"],
  }),
  "force": option(is.SWITCH, "Overwrite the file", { commands: ["init", "build"], flagOnly: true }),
  "repair": option(is.SWITCH, "Fetch the damaged files again", { commands: ["verify"] }),
});

export const OUTPUT = group("Output", { commands: EVERY_COMMAND }, {
  "json": option(is.SWITCH, "Print one JSON object on standard output"),
  "quiet": option(is.SWITCH, "Print only warnings and errors", { short: "q", stored: true }),
  "verbose": option(is.SWITCH, "Print each step and each retry", { short: "v", stored: true }),
  "help": option(is.SWITCH, "Show this help", { short: "h", flagOnly: true }),
});
