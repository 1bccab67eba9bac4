import type { Subcommand } from "../../command.ts";
import { runControl } from "./shared.ts";

export const command: Subcommand = {
  usage: "[URL] FILE",
  summary: "Have the receiver stop its application",
  details: 'The receiver itself keeps running, so "restart" brings the application back.',
  examples: ["upstep shutdown manifest.zml"],
  run: (call) => runControl(call, "shutdown"),
};
