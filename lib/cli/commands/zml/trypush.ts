import type { Command } from "../../command.ts";
import { REMOTE_OPTIONS, runPush } from "./shared.ts";

export const command: Command = {
  usage: "[URL] FILE",
  operands: [1, 2],
  summary: "Print what push would do, and change nothing",
  options: ["dir", ...REMOTE_OPTIONS],
  examples: ["upstep trypush manifest.zml"],
  run: (call) => runPush(call, true),
};
