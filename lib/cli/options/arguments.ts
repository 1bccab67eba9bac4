import { parseArgs } from "@std/cli/parse-args";
import { UpstepError } from "../../base/errors.ts";
import { didYouMean } from "../../base/wording.ts";
import { configKey } from "./config.ts";
import { OPTION_NAMES, type OptionName, specOf } from "./table.ts";

export interface Arguments {
  /** The command, then its operands. */
  words: string[];
  flags: Map<OptionName, string[]>;
}

const SHORT: Record<string, string | undefined> = {
  "-h": "--help",
  "-q": "--quiet",
  "-v": "--verbose",
};

export function parseArguments(args: readonly string[]): Arguments {
  const { joined, names } = withJoinedValues(args);
  const keys = names.map(configKey);
  const { _: words, ...values } = parseArgs(joined, { string: ["_", ...keys], collect: keys });
  return {
    words,
    flags: new Map(names.map((name) => [name, values[configKey(name)] as string[]])),
  };
}

/**
 * Writes each flag as `--camelCase=value`. A value may then start with a dash, and the parser does
 * not take `--no-launch` for the negation of another flag. `names` are the flags that are given.
 */
function withJoinedValues(args: readonly string[]): { joined: string[]; names: OptionName[] } {
  const names = new Set<OptionName>();
  const [flags, words]: string[][] = [[], []];
  const rest = [...args];
  for (let argument = rest.shift(); argument !== undefined; argument = rest.shift()) {
    if (argument === "--") words.push(...rest.splice(0));
    else if (!/^-./.test(argument)) words.push(argument);
    else {
      const [, written, joined] = /^([^=]*)(?:=(.*))?$/s.exec(SHORT[argument] ?? argument) ?? [];
      const name = OPTION_NAMES.find((name) => `--${name}` === written);
      if (!name) throw unknownFlag(written);
      const { value: placeholder } = specOf(name);
      const isNextAFlag = OPTION_NAMES.some((name) => rest[0] === `--${name}`);
      const value = joined ??
        (placeholder === undefined ? "true" : isNextAFlag ? undefined : rest.shift());
      if (!value) {
        throw new UpstepError(
          "usage",
          `${written} needs a value: ${written} ${placeholder ?? "true|false"}.`,
        );
      }
      names.add(name);
      flags.push(`--${configKey(name)}=${value}`);
    }
  }
  return { joined: [...flags, "--", ...words], names: [...names] };
}

/** What starts with a dash may be a key's text, or a password joined to `-p`. */
function unknownFlag(written: string): UpstepError {
  const suggestion = didYouMean(written, OPTION_NAMES.map((name) => `--${name}`));
  const isShown = /^(--[a-z][a-z_-]{0,30}|-[a-z])$/i.test(written) ||
    OPTION_NAMES.some((name) => written === `-${name}`);
  const shown = isShown ? written : `${written.slice(0, 2)}…`;
  return new UpstepError(
    "usage",
    `Unknown flag ${shown}.${suggestion || ' "upstep help" lists them.'}`,
  );
}
