// Writes the files that are derived from the command table. A test fails when they are stale.
import { join } from "@std/path";
import { configSchema } from "../lib/cli/config.ts";
import { commandHelp, overview } from "../lib/cli/help.ts";
import { commands } from "../lib/cli/registry.ts";
import { ROOT } from "./shell.ts";

async function commandReference(): Promise<string> {
  const all = await commands.all();
  const block = (text: string): string => `\`\`\`text\n${text}\n\`\`\``;
  return [
    "# Commands",
    "This is the output of `upstep help`; `deno task generate` writes it. For the environment,\n`upstep.json` and `--json`, see [configuration](configuration.md).",
    block(overview(all)),
    ...[...all].flatMap(([name, command]) => [`## ${name}`, block(commandHelp(name, command))]),
  ].join("\n\n");
}

Deno.writeTextFileSync(join(ROOT, "docs", "commands.md"), `${await commandReference()}\n`);
Deno.writeTextFileSync(
  join(ROOT, "upstep.schema.json"),
  `${JSON.stringify(configSchema(), null, 2)}\n`,
);
