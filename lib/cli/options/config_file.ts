import { findNodeAtLocation, type ParseError, parseTree, printParseErrorCode } from "jsonc-parser";
import { UpstepError } from "../../base/errors.ts";
import { didYouMean, quoted } from "../../base/wording.ts";
import { decodeFile, lineCounter } from "../../formats/text.ts";
import { unlessMissing } from "../../fs/files.ts";
import { type Config, configKey, STORED } from "./config.ts";
import { isRecord } from "./json_forms.ts";
import { OPTIONS } from "./table.ts";

export interface ConfigFile {
  values: Config;
  /** `$schema`, which only an editor reads. */
  schema?: unknown;
  /** Where a setting stands, as `path:line`. */
  placeOf(key: string): string;
}

/** No hint quotes the file, which may hold a secret. */
const SYNTAX_HINTS: Record<string, string | undefined> = {
  CloseBraceExpected: "a } is missing",
  CloseBracketExpected: "a ] is missing",
  ColonExpected: "a colon is missing",
  CommaExpected: "a comma is missing before this",
  EndOfFileExpected: "there is more after the closing }",
  InvalidCommentToken: "JSON has no comments",
  InvalidEscapeCharacter: "a backslash must be doubled",
  InvalidSymbol: "text needs straight double quotes, and true and false are in lower case",
  InvalidUnicode: "a backslash must be doubled",
  PropertyNameExpected: "a key is expected; the last entry takes no comma",
  UnexpectedEndOfString: "a closing quote is missing",
  ValueExpected: "a value is expected; the last entry takes no comma",
};

/** Reads `upstep.json`. A missing one is empty. */
export function readConfig(path: string): ConfigFile {
  const bytes = unlessMissing(() => Deno.readFileSync(path));
  if (!bytes) return { values: new Map(), placeOf: () => path };
  const text = decodeFile(path, bytes);
  const { $schema: schema, ...document } = parseObject(path, text);
  const placeOf = (key: string): string => {
    const written = Object.keys(document).findLast((other) => configKey(other) === configKey(key));
    const root = parseTree(text);
    const offset = root && findNodeAtLocation(root, [written ?? key])?.parent?.offset;
    return `${path}:${lineCounter(text)(offset ?? 0)}`;
  };
  const values: Config = new Map();
  for (const [key, value] of Object.entries(document)) {
    const refuse = (cause: string): never => {
      throw new UpstepError("usage", `${placeOf(key)}: ${cause}`);
    };
    const name = STORED.find((name) => configKey(name) === configKey(key)) ??
      refuse(`unknown key ${quoted(key)}.${didYouMean(key, STORED.map(configKey))}`);
    if (values.has(name)) refuse(`${quoted(key)} is given twice, in two spellings. Keep one.`);
    const { read, expected } = OPTIONS[name].type.json;
    values.set(name, read(value) ?? refuse(`${quoted(key)} must be ${expected}.`));
  }
  return { values, schema, placeOf };
}

function parseObject(path: string, text: string): Record<string, unknown> {
  let document: unknown;
  try {
    document = JSON.parse(text);
  } catch {
    throw syntaxError(path, text);
  }
  if (isRecord(document)) return document;
  const example = '{"source": "https://example.org/app/"}';
  throw new UpstepError("usage", `${path}:1: expected an object, such as ${example}.`);
}

/** The runtime's parser does not always say where it stopped. */
function syntaxError(path: string, text: string): UpstepError {
  const errors: ParseError[] = [];
  parseTree(text, errors, { disallowComments: true });
  const [first] = errors;
  const line = lineCounter(text)(Math.min(first?.offset ?? 0, text.trimEnd().length));
  const hint = text.trim() === ""
    ? "it is empty"
    : first && SYNTAX_HINTS[printParseErrorCode(first.error)];
  const cause = `${path}:${line}: this is not valid JSON${hint ? `: ${hint}` : ""}`;
  const advice = `Correct line ${line}, or start again with "upstep init --force".`;
  return new UpstepError("usage", `${cause}. ${advice}`);
}
