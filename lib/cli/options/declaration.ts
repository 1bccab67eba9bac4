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
  /** The timer's definition depends on its stored value. */
  shapesTimer?: boolean;
}

type Shared = Pick<Declaration, "group" | "commands" | "stored">;

/** Declares the options under one heading. Each may override what they share. */
export function group<
  const Members extends Record<string, Omit<Declaration, keyof Shared> & Partial<Shared>>,
>(shared: Shared, members: Members): { [Name in keyof Members]: Members[Name] & Shared } {
  return Object.fromEntries(
    Object.entries(members).map(([name, member]) => [name, { ...shared, ...member }]),
  ) as { [Name in keyof Members]: Members[Name] & Shared };
}
