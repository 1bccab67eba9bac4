// Writes the files that are derived from the command table. A test fails when they are stale.
import { join } from "@std/path";
import { commandHelp, flagHelp, overview, wrap } from "../lib/cli/commands/help/text.ts";
import { configSchema } from "../lib/cli/options/config.ts";
import { FLAGS, type OptionName, ownFlagsOf } from "../lib/cli/options/table.ts";
import { commands } from "../lib/cli/registry.ts";
import { ROOT } from "./shell.ts";

const INTRODUCTION =
  `Each command names its [flags](#flags), which are explained once, at the end; all take those for
output. \`upstep help COMMAND\` shows both together, and \`deno task generate\` writes this page. For
the environment, \`upstep.json\` and \`--json\`, see [configuration](configuration.md).`;

export async function commandReference(): Promise<string> {
  const all = await commands.all();
  const block = (text: string): string => `\`\`\`text\n${text}\n\`\`\``;
  return [
    "# Commands",
    INTRODUCTION,
    block(overview(all)),
    ...[...all].flatMap((
      [name, command],
    ) => [`## ${name}`, block(commandHelp(name, command, flagNames(ownFlagsOf(name))))]),
    "## Flags",
    `${block(flagHelp(FLAGS))}\n`,
  ].join("\n\n");
}

function flagNames(options: OptionName[]): string {
  const names = options.map((name) => `--${name}`);
  return names.length > 0 ? wrap(`Flags: ${names.join(" ")}`) : "";
}

if (import.meta.main) {
  Deno.writeTextFileSync(join(ROOT, "docs", "commands.md"), await commandReference());
  const schema = `${JSON.stringify(configSchema(), null, 2)}\n`;
  Deno.writeTextFileSync(join(ROOT, "upstep.schema.json"), schema);
}
