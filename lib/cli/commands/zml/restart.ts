import type { Command } from "../../command.ts";
import { REMOTE_OPTIONS, runControl } from "./shared.ts";

export const command: Command = {
  usage: "[URL] FILE",
  operands: [1, 2],
  summary: "Have the receiver stop and start its application",
  options: REMOTE_OPTIONS,
  examples: ["upstep restart manifest.zml"],
  run: (call) => runControl(call, "restart"),
};
