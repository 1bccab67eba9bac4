import { UpstepError } from "../../base/errors.ts";
import { parseWindow } from "../../base/maintenance_windows.ts";
import { containedName } from "../../base/paths.ts";
import { withoutCurlyQuotes } from "../../base/quotes.ts";
import { isHttpUrl } from "../../base/urls.ts";
import { BOOLEAN, type JsonForm, LIST, NUMBER, PAIRS, STRING } from "./json_forms.ts";
import { IN_HOME, URL_LIKE } from "./local_paths.ts";

export interface ValueContext {
  /** The path that a file's name or `credential:NAME` stands for. */
  pathOf(text: string): string;
  /** Expands a `~` at the start. */
  withHomeFolder(text: string): string;
  refuse(expected: string): never;
  /** Leaves the value out of the error, since it may hold a secret. */
  refuseUnseen(expected: string): never;
}

type Parser<Value> = (text: string, context: ValueContext) => Value;

export interface OptionType<Value = unknown> {
  /** What the help calls the value. A switch has none. */
  placeholder?: string;
  json: JsonForm;
  repeats?: boolean;
  parse: Parser<Value>;
  /** The text that means the same in any folder. */
  normalise?: Parser<string>;
  /** The file of keys or secrets that the text names. No release may touch it. */
  fileIn?(text: string): string | undefined;
  /** A key's file is known by its name. A secret's could be the secret itself, given by mistake. */
  holds?: "key" | "secret";
  /** For the error when the file cannot be read. */
  takes?: string;
  isCommand?(text: string): boolean;
}

const SECONDS: Record<string, number> = {
  ms: 0.001,
  s: 1,
  m: 60,
  min: 60,
  h: 3600,
  d: 86_400,
  w: 604_800,
};

export function isOn(text = ""): boolean {
  return /^(true|1|yes|on)$/i.test(text);
}

/** Whether a value of `--notify` is an address, or the place of one; else it is a command. */
export function isWebhook(text: string): boolean {
  return /^(https?:|file:|credential:)/i.test(text);
}

export function parsePercent(text: string): number {
  const percent = Number(/^(\d{1,3}(\.\d+)?)%?$/.exec(text)?.[1]);
  if (percent <= 100) return percent;
  throw new UpstepError("usage", `A rollout is a percentage from 0 to 100, not "${text}".`);
}

export function parsed<Value>(
  placeholder: string,
  parse: Parser<Value>,
  json: JsonForm = STRING,
): OptionType<Value> {
  return { placeholder, parse, json };
}

export function text(placeholder: string): OptionType<string> {
  return parsed(placeholder, (text) => text);
}

export function matching(name: string, pattern: RegExp, expected: string): OptionType<string> {
  return parsed(name, (text, { refuse }) => pattern.test(text) ? text : refuse(expected));
}

export function oneOf<const Choice extends string>(...choices: Choice[]): OptionType<Choice> {
  return parsed(
    "NAME",
    (text, { refuse }) => choices.find((choice) => choice === text) ?? refuse(choices.join(" or ")),
  );
}

export function list<Value>(type: OptionType<Value>, json: JsonForm = LIST) {
  return { ...type, json, repeats: true as const };
}

export const SWITCH: OptionType<boolean> = {
  json: BOOLEAN,
  parse: (text, { refuse }) =>
    /^(false|0|no|off)$/i.test(text) ? false : isOn(text) || refuse("true or false"),
  normalise: (text, context) => String(SWITCH.parse(text, context)),
};

export const COUNT = parsed(
  "N",
  (text, { refuse }) => /^\d{1,12}$/.test(text) ? Number(text) : refuse("a whole number"),
  NUMBER,
);

/** In milliseconds. */
export const TIME = parsed("TIME", (text, { refuse }) => {
  const [, amount, unit = "s"] = /^(\d{1,9}(?:\.\d+)?) ?(ms|s|m|min|h|d|w)?$/.exec(text) ?? [];
  return Math.round(Number(amount) * SECONDS[unit] * 1000) ||
    refuse("a time above zero, such as 30, 90s, 15m, 2h or 30d");
}, NUMBER);

/** A time, or a word that stands for `value`. */
export function timeOr<Value>(word: RegExp, value: Value): OptionType<number | Value> {
  return { ...TIME, parse: (text, context) => word.test(text) ? value : TIME.parse(text, context) };
}

/** In bytes. */
export const SIZE = parsed("SIZE", (text, { refuse }) => {
  const [, amount, unit = ""] = /^(\d{1,15}(?:\.\d+)?) ?([kmgt]?)(?:i?b)?$/i.exec(text) ?? [];
  const power = ["", "k", "m", "g", "t"].indexOf(unit.toLowerCase());
  return Math.floor(Number(amount) * 1024 ** power) ||
    refuse("a size above zero, such as 500K, 2M or 16G");
}, NUMBER);

export const FILE: OptionType<string> = {
  ...parsed("FILE", (text, { pathOf }) => pathOf(text)),
  normalise: (text, { pathOf }) => text.startsWith("credential:") ? text : pathOf(text),
};
export const SECRET_FILE: OptionType<string> = { ...FILE, holds: "secret", fileIn: (text) => text };
export const KEY_FILE: OptionType<string> = { ...SECRET_FILE, holds: "key" };

/** A key's text, or the name of its file. */
export function minisignKey(placeholder: string, kind: "public" | "secret"): OptionType<string> {
  const takes = `a minisign ${kind} key, or the path of a file that holds one`;
  return { ...text(placeholder), holds: "key", fileIn: (text) => text, takes };
}

export const COMMAND: OptionType<string> = { ...text("CMD"), isCommand: () => true };

export const HEALTH_CHECK: OptionType<string> = {
  ...parsed(
    "CMD|URL",
    (text, { refuseUnseen }) =>
      !isHttpUrl(text) || URL.canParse(text) ? text : refuseUnseen("a command or a valid URL"),
  ),
  isCommand: (text) => !isHttpUrl(text),
};

export const RECIPIENT: OptionType<string> = {
  ...text("CMD|URL"),
  holds: "secret",
  fileIn: (text) => /^(file|credential):/.test(text) ? text.replace(/^file:/, "") : undefined,
  isCommand: (text) => !isWebhook(text),
};

export const VARIABLES = list(
  parsed("NAME=VALUE", (text, { refuseUnseen, withHomeFolder }) => {
    const [, name, written] = /^([^=]+)=(.*)$/s.exec(text) ?? refuseUnseen("NAME=VALUE");
    const value = withoutCurlyQuotes(written);
    return [name, /^~[\\/]/.test(value) ? withHomeFolder(value) : value] as const;
  }),
  PAIRS,
);

export const WINDOW = parsed(
  "SPAN",
  (text, { refuse }) =>
    parseWindow(text) ?? refuse("a span such as '22:00-06:00' or 'Sat,Sun 02:00-04:00'"),
);

export const FILE_NAME = parsed(
  "NAME",
  (text, { refuse }) =>
    !IN_HOME.test(text) && containedName(text) || refuse("a file's name inside the folder"),
);

/** Settings resolve it, since that takes the application folder. */
export const DATA_PATH = parsed(
  "PATH",
  (text, { refuse, refuseUnseen }) =>
    URL_LIKE.test(text)
      ? refuseUnseen("a path on this machine; a database server needs --backup and --restore")
      : text.trim() === "" || /[*?\0]/.test(text)
      ? refuse("one file or folder, with no wildcard")
      : text,
);

export const HOST_AND_PORT = parsed("HOST:PORT", (text, { refuse }) => {
  const [, host, port] = /^(?:(.*):)?(\d{1,5})$/.exec(text) ?? refuse("HOST:PORT");
  if (Number(port) > 65535) refuse("HOST:PORT, with a port up to 65535");
  return { host: host || "127.0.0.1", port: Number(port) };
});
