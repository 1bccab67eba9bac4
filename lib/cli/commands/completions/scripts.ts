import { quoteForShell } from "../../../process/invocation.ts";
import type { Subcommand } from "../../command.ts";
import type { CommandName } from "../../options/declaration.ts";
import { flagsOf, type OptionName, OPTIONS } from "../../options/table.ts";
import { operandsIn } from "../../usage.ts";

export type Shell = "bash" | "zsh" | "fish";

interface Completion {
  name: string;
  summary: string;
  choices: string[];
  flags: OptionName[];
}

export function completionScript(shell: Shell, commands: Map<CommandName, Subcommand>): string {
  const entries = [...commands].map(([name, { summary, usage }]): Completion => ({
    name,
    summary,
    choices: name === "help" ? [...commands.keys()] : operandsIn(usage).choices ?? [],
    flags: flagsOf(name),
  }));
  return { bash, zsh, fish }[shell](entries).join("\n");
}

function bash(entries: Completion[]): string[] {
  return [
    "_upstep() {",
    "  local current=${COMP_WORDS[COMP_CWORD]} flags= choices=",
    "  case ${COMP_WORDS[1]} in",
    ...entries.map(({ name, flags, choices }) =>
      `    ${name}) flags='${flags.map((flag) => `--${flag}`).join(" ")}' choices='${
        choices.join(" ")
      }' ;;`
    ),
    "  esac",
    `  if ((COMP_CWORD == 1)); then choices='${
      entries.map(({ name }) => name).join(" ")
    } --version'`,
    "  elif [[ $current == -* ]]; then choices=$flags",
    "  elif ((COMP_CWORD > 2)); then choices=",
    "  fi",
    '  COMPREPLY=($(compgen -W "$choices" -- "$current"))',
    "}",
    "complete -o default -F _upstep upstep",
  ];
}

function zsh(entries: Completion[]): string[] {
  const flagSpec = (flag: OptionName): string => {
    const { help, type: { placeholder, repeats } } = OPTIONS[flag];
    return quoteForShell(
      `${repeats ? "*" : ""}--${flag}[${help.replace(/[[\]:]/g, "\\$&")}]${
        placeholder ? ":value:_files" : ""
      }`,
    );
  };
  return [
    "#compdef upstep",
    "_upstep() {",
    "  if ((CURRENT == 2)); then",
    `    local -a names=(${
      entries.map(({ name, summary }) => quoteForShell(`${name}:${summary}`)).join(" ")
    })`,
    "    _describe command names",
    "    return",
    "  fi",
    "  shift words; ((CURRENT--))",
    "  case $words[1] in",
    ...entries.map(({ name, flags, choices }) => {
      const first = choices.length > 0 ? ` '1:action:(${choices.join(" ")})'` : "";
      return `    ${name}) _arguments ${flags.map(flagSpec).join(" ")}${first} '*:file:_files' ;;`;
    }),
    "  esac",
    "}",
    'if [[ $funcstack[1] == _upstep ]]; then _upstep "$@"; else compdef _upstep upstep; fi',
  ];
}

function fish(entries: Completion[]): string[] {
  return entries.flatMap(({ name, summary, choices, flags }) => {
    const after = `complete -c upstep -n '__fish_seen_subcommand_from ${name}'`;
    return [
      `complete -c upstep -f -n __fish_use_subcommand -a ${name} -d ${quoteForShell(summary)}`,
      ...choices.length > 0 ? [`${after} -a '${choices.join(" ")}'`] : [],
      ...flags.map((flag) =>
        `${after} -l ${flag}${OPTIONS[flag].type.placeholder ? " -r" : ""} -d ${
          quoteForShell(OPTIONS[flag].help)
        }`
      ),
    ];
  });
}
