import type { OptionType } from "./types.ts";

export const UPDATING = ["update", "pull", "init"] as const;
export const PLANNING = [...UPDATING, "check"] as const;
export const FETCHING = [...PLANNING, "verify", "lint"] as const;
export const RESTARTING = [...UPDATING, "verify", "rollback", "recover", "serve"] as const;
export const PUSHING = ["push", "trypush", "restart", "shutdown"] as const;
export const PUBLISHING = ["publish", "site"] as const;
export const CONNECTING = [...FETCHING, ...PUSHING, ...PUBLISHING] as const;
const OTHERS = ["status", "timer", "keygen", "sign", "build", "hash", "completions"] as const;
export const EVERY_COMMAND = [...CONNECTING, ...RESTARTING, ...OTHERS, "help"] as const;

export type CommandName = typeof EVERY_COMMAND[number];

export interface Declaration {
  type: OptionType;
  help: string;
  /** Its heading in the help. */
  group: string;
  /** Those that take its flag. `site prune` stands for that action of `site` alone. */
  commands: readonly (CommandName | `site ${string}`)[];
  /** Commands that take it beside those of its group. */
  also?: readonly CommandName[];
  default?: string;
  short?: string;
  /** `upstep.json` may hold it, and then it holds for every command that reads that file. */
  stored?: boolean;
  /** It is risky, or changes what a command is, so the environment cannot set it. */
  flagOnly?: boolean;
  /** The options that cannot stand beside it in `upstep.json`. */
  excludes?: readonly string[];
}

/** An option's own traits take the place of its group's. */
type OptionTraits = Partial<Omit<Declaration, "type" | "help" | "group">>;

export function option<
  Type extends OptionType,
  const Own extends OptionTraits = Record<never, never>,
>(
  type: Type,
  help: string,
  traits?: Own,
): NoInfer<Own> & { type: Type; help: string } {
  return { ...traits as Own, type, help };
}

/** Declares the options under one heading. */
export function group<Members extends Record<string, Omit<Declaration, "group" | "commands">>>(
  heading: string,
  shared: OptionTraits & Pick<Declaration, "commands">,
  members: Members,
): Members & Record<keyof Members, Pick<Declaration, "group" | "commands">> {
  const entries = Object.entries(members);
  return Object.fromEntries(
    entries.map(([name, own]) => [name, { group: heading, ...shared, ...own }]),
  ) as ReturnType<typeof group<Members>>;
}
