import type { Subcommand } from "../../command.ts";
import { runPush } from "./shared.ts";

export const command: Subcommand = {
  usage: "[URL] FILE",
  summary: "Print what push would do, and change nothing",
  examples: ["upstep trypush manifest.zml"],
  run: (call) => runPush(call, { isTrial: true }),
};
