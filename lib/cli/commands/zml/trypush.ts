import type { Subcommand } from "../../command.ts";
import { runPush } from "./shared.ts";

export const command: Subcommand = {
  usage: "[URL] FILE",
  operands: [1, 2],
  summary: "Print what push would do, and change nothing",
  examples: ["upstep trypush manifest.zml"],
  run: (call) => runPush(call, { isTrial: true }),
};
