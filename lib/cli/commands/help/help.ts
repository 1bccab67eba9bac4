import type { Subcommand } from "../../command.ts";
import { commandHelp, overview } from "./text.ts";

export const command: Subcommand = {
  usage: "[COMMAND]",
  summary: "Show the commands, or one command's flags and examples",
  examples: ["upstep help update"],
  ignoresConfig: true,
  async run({ operands: [word], commands }) {
    const name = word === undefined ? undefined : commands.nameOf(word);
    const text = name === undefined
      ? overview(await commands.all())
      : commandHelp(name, await commands.load(name));
    return { json: { help: text }, lines: [text] };
  },
};
