import type { Command } from "../../command.ts";
import { REMOTE_OPTIONS, runPush } from "./shared.ts";

export const command: Command = {
  usage: "[URL] FILE",
  operands: [1, 2],
  summary: 'Send what differs to "upstep serve", as one transaction',
  details: "The address and token are the manifest's [url] and [token], unless given here.",
  options: ["dir", ...REMOTE_OPTIONS],
  examples: ["upstep push manifest.zml"],
  run: (call) => runPush(call, false),
};
