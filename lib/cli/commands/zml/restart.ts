import type { Subcommand } from "../../command.ts";
import { runControl } from "./shared.ts";

export const command: Subcommand = {
  usage: "[URL] FILE",
  summary: "Have the receiver stop and start its application",
  examples: ["upstep restart manifest.zml"],
  run: (call) => runControl(call, "restart"),
};
