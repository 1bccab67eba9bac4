import type { Subcommand } from "../../command.ts";
import { completionScript, type Shell } from "./scripts.ts";

export const command: Subcommand = {
  usage: "bash|zsh|fish",
  summary: "Print a shell completion script",
  examples: ["upstep completions bash > /etc/bash_completion.d/upstep"],
  ignoresConfig: true,
  async run({ operands: [shell], commands }) {
    const script = completionScript(shell as Shell, await commands.all());
    return { json: { script }, lines: [script] };
  },
};
