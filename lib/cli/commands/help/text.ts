import type { Subcommand } from "../../command.ts";
import type { CommandName } from "../../options/declaration.ts";
import { flagsOf, type OptionName, OPTIONS } from "../../options/table.ts";

const WIDTH = 100;

const EXIT_CODES = [
  ["0", "updated, or already current"],
  ["1", "failed; the old version is intact"],
  ["2", "wrong usage, configuration or manifest"],
  ["3", "refused: a size, checksum, signature or freshness check failed"],
  ["4", "the new version failed its health check and was rolled back"],
  ["75", "try later: network trouble, or another run holds the lock"],
  ["100", "check only: an update is available"],
];

export function overview(commands: Map<string, Subcommand>): string {
  return [
    "upstep keeps an application current, as one transaction.",
    "Usage: upstep COMMAND [flags]",
    `Commands:\n${columns([...commands].map(([name, { summary }]) => [name, summary]))}`,
    `Exit codes:\n${columns(EXIT_CODES)}`,
    "Example:\n  upstep update https://example.org/app/ --dir /opt/app",
    '"upstep help COMMAND" shows its flags and examples, and "upstep --version" the version.',
  ].join("\n\n");
}

export function commandHelp(
  name: CommandName,
  command: Subcommand,
  flags: string = flagHelp(flagsOf(name)),
): string {
  const { usage, summary, details, examples } = command;
  return [
    `Usage: upstep ${name} ${usage}`.trim(),
    wrap(`${summary}. ${details ?? ""}`.trim()),
    flags,
    `Example${examples.length > 1 ? "s" : ""}:\n${
      examples.map((example) => `  ${example}`).join("\n")
    }`,
  ].filter(Boolean).join("\n\n");
}

export function flagHelp(names: readonly OptionName[]): string {
  const width = Math.max(...names.map((name) => flagRow(name)[0].length));
  return [...Map.groupBy(names, (name) => OPTIONS[name].group)].map(([heading, members]) =>
    `${heading}:\n${columns(members.map(flagRow), width)}`
  ).join("\n\n");
}

function flagRow(name: OptionName): string[] {
  const { type, help, default: fallback } = OPTIONS[name];
  const remarks = [fallback && ` (default: ${fallback})`, type.repeats && " (repeatable)"];
  return [`--${name} ${type.placeholder ?? ""}`.trim(), help + remarks.filter(Boolean).join("")];
}

function columns(rows: string[][], width = Math.max(...rows.map(([left]) => left.length))): string {
  return rows.map(([left, right]) => `  ${left.padEnd(width)}  ${right}`).join("\n");
}

export function wrap(text: string): string {
  return text.replace(new RegExp(`(.{1,${WIDTH}})( |$)`, "g"), "$1\n").trimEnd();
}
