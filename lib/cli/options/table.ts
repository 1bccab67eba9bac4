import type { CommandName, Declaration } from "./declaration.ts";
import { LISTENING, NETWORK, TRUST } from "./groups/connecting.ts";
import { OUTPUT, RUN } from "./groups/general.ts";
import { APPLICATION, DATA, MONITORING, TIMER, TIMING } from "./groups/operating.ts";
import { LIVE_SITE, RELEASE, SIGNING } from "./groups/publishing.ts";
import { FILES, LAYOUT, SELECTION } from "./groups/releases.ts";

/** In the help's order. */
const TABLE = {
  ...RUN,
  ...RELEASE,
  ...SELECTION,
  ...FILES,
  ...LAYOUT,
  ...APPLICATION,
  ...DATA,
  ...TIMING,
  ...TIMER,
  ...MONITORING,
  ...SIGNING,
  ...LIVE_SITE,
  ...LISTENING,
  ...TRUST,
  ...NETWORK,
  ...OUTPUT,
};

export type OptionName = keyof typeof TABLE;

type Parsed<Name extends OptionName> = ReturnType<typeof TABLE[Name]["type"]["parse"]>;

/** A list is empty and a switch is off unless given. Any other option may have no value. */
export type ValueOf<Name extends OptionName> = typeof TABLE[Name] extends
  { type: { repeats: true } } ? Parsed<Name>[]
  : typeof TABLE[Name] extends { default: string } | { type: { parse(...args: never): boolean } }
    ? Parsed<Name>
  : Parsed<Name> | undefined;

export const OPTIONS: Record<OptionName, Declaration> = TABLE;
export const OPTION_NAMES = Object.keys(OPTIONS) as OptionName[];
export const FLAGS: OptionName[] = OPTION_NAMES.filter((name) => name !== "source");

export function takes(command: CommandName, name: OptionName): boolean {
  const { commands, also = [] } = OPTIONS[name];
  return [...commands, ...also].some((words) => words.split(" ")[0] === command);
}

export function flagsOf(command: CommandName): OptionName[] {
  return FLAGS.filter((name) => takes(command, name));
}

/** Without those for output, which every command takes and which concern only that run. */
export function ownFlagsOf(command: CommandName): OptionName[] {
  return flagsOf(command).filter((name) => !(name in OUTPUT));
}
