import { UpstepError } from "../../base/errors.ts";
import { didYouMean } from "../../base/wording.ts";
import { FLAGS, type OptionName, OPTIONS } from "./table.ts";

export interface Arguments {
  /** The command, then its operands. */
  words: string[];
  flags: Map<OptionName, string[]>;
}

const SPELLINGS = FLAGS.toSorted().map((name) => `--${name}`);

/** `@std/cli` would let a switch take the next word, and read `--no-proxy` as `--proxy`. */
export function parseArguments(args: readonly string[]): Arguments {
  const [words, rest]: string[][] = [[], [...args]];
  const given = new Map<OptionName, string[]>(FLAGS.map((name) => [name, []]));
  while (rest.length > 0 && rest[0] !== "--") {
    const [argument] = rest.splice(0, 1);
    const name = FLAGS.find((name) => isFlag(argument, name));
    if (name) given.get(name)?.push(/=(.*)/s.exec(argument)?.[1] ?? takeValue(name, rest));
    else if (/^-./s.test(argument)) throw unknownFlag(argument.split("=")[0]);
    else words.push(argument);
  }
  for (const [name, texts] of given) {
    if (!texts.includes("")) continue;
    const { placeholder = "true|false" } = OPTIONS[name].type;
    throw new UpstepError("usage", `--${name} needs a value: --${name} ${placeholder}.`);
  }
  const flags = new Map([...given].filter(([, texts]) => texts.length > 0));
  return { words: [...words, ...rest.slice(1)], flags };
}

/** A switch takes no word. Any other flag takes the next, even with a dash, unless it is a flag. */
function takeValue(name: OptionName, rest: string[]): string {
  if (!OPTIONS[name].type.placeholder) return "true";
  return SPELLINGS.includes(rest[0]) ? "" : rest.shift() ?? "";
}

function isFlag(argument: string, name: OptionName): boolean {
  const { short } = OPTIONS[name];
  return argument.split("=")[0] === `--${name}` || short !== undefined && argument === `-${short}`;
}

/** What starts with a dash may be a key's text, or a password joined to `-p`. */
function unknownFlag(written: string): UpstepError {
  const isShown = /^(--[a-z][a-z_-]{0,30}|-[a-z])$/i.test(written) ||
    SPELLINGS.includes(`-${written}`);
  const advice = didYouMean(written, SPELLINGS) || ' "upstep help" lists them.';
  return new UpstepError(
    "usage",
    `Unknown flag ${isShown ? written : `${written.slice(0, 2)}…`}.${advice}`,
  );
}
