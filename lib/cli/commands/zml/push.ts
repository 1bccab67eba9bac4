import type { Subcommand } from "../../command.ts";
import { runPush } from "./shared.ts";

export const command: Subcommand = {
  usage: "[URL] FILE",
  summary: 'Send what differs to "upstep serve", as one transaction',
  details: "The address and token are the manifest's [url] and [token], unless given here.",
  examples: ["upstep push manifest.zml"],
  run: (call) => runPush(call, { isTrial: false }),
};
