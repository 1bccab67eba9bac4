import type { UpstepError } from "../base/errors.ts";
import { realDisk } from "../fs/disk.ts";
import { Session, type Settings } from "../operations/session.ts";
import type { CommandName } from "./options/declaration.ts";
import type { Options } from "./options/options.ts";
import type { OptionName } from "./options/table.ts";
import type { Output } from "./output/output.ts";
import { settingsFrom } from "./settings/settings.ts";

export interface Call {
  operands: string[];
  options: Options;
  output: Output;
  commands: Commands;
  /** Aborts on SIGTERM or Ctrl-C, once `trapSignals` is called. Until then they end the process. */
  signal: AbortSignal;
  trapSignals(): void;
}

export interface Commands {
  /** Refuses a word that is no command's name. */
  nameOf(word: string): CommandName;
  load(name: CommandName): Promise<Subcommand>;
  all(): Promise<Map<CommandName, Subcommand>>;
}

export interface CommandResult {
  /** The fields of the `--json` object, beside those that every command has. */
  json: object;
  /** What was asked for, printed even under `--quiet`. */
  lines?: Iterable<string>;
  /** What was done. */
  summary?: string;
  error?: UpstepError;
  exitCode?: number;
  /** What the run had done before, which is reported first. */
  earlier?: CommandResult;
}

export interface Subcommand {
  /** Its operands and required flags. The help shows it, and `operandsIn` reads it. */
  usage: string;
  summary: string;
  details?: string;
  examples: string[];
  /** Turns operands into the source that the options then hold. */
  source?(operands: string[], output: Output): string | undefined | Promise<string>;
  /** It works without `upstep.json`, so a broken one must not stop it. */
  ignoresConfig?: true | { under: OptionName };
  /** Which of `--metrics` and `--notify` get this run's result. */
  reportsTo?(options: Options, answer: CommandResult): ("metrics" | "notify")[];
  run(call: Call): CommandResult | Promise<CommandResult>;
}

/** For a command that changes the application, and so must undo when it is interrupted. */
export function writingSessionFor(call: Call, settings?: Settings): Session {
  call.trapSignals();
  return sessionFor(call, settings);
}

export function sessionFor(call: Call, settings: Settings = settingsFrom(call.options)): Session {
  if (settings.tokenWarning) call.output.warn(settings.tokenWarning);
  return new Session(settings, realDisk, call.output, call.signal);
}
