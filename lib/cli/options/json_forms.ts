/** How `upstep.json` holds an option's texts. */
export interface JsonForm {
  schema: object;
  /** For an error: what the value "must be". */
  expected: string;
  /** Undefined if the value has another form. */
  read(value: unknown): string[] | undefined;
  write(texts: string[]): unknown;
}

export const STRING: JsonForm = {
  schema: { type: "string", minLength: 1 },
  expected: "a string that is not empty",
  read: (value) => isText(value) ? [value] : undefined,
  write: ([text]) => text,
};

export const BOOLEAN: JsonForm = {
  schema: { type: "boolean" },
  expected: "true or false",
  read: (value) => typeof value === "boolean" ? [String(value)] : undefined,
  write: ([text]) => text === "true",
};

export const NUMBER: JsonForm = {
  schema: { type: ["number", "string"] },
  expected: "a number, or a string with a unit",
  read: (value) => typeof value === "number" ? [String(value)] : STRING.read(value),
  write: ([text]) => /^\d+$/.test(text) ? Number(text) : text,
};

export const LIST: JsonForm = {
  schema: { anyOf: [STRING.schema, { type: "array", items: STRING.schema }] },
  expected: "a list of strings",
  read: (value) => Array.isArray(value) && value.every(isText) ? value : STRING.read(value),
  write: (texts) => texts,
};

export const PAIRS: JsonForm = {
  schema: { type: "object", additionalProperties: { type: "string" } },
  expected: "an object of strings",
  read: (value) =>
    isRecord(value) && Object.values(value).every((text) => typeof text === "string")
      ? Object.entries(value).map((pair) => pair.join("="))
      : LIST.read(value),
  write: (texts) => Object.fromEntries(texts.map((pair) => pair.split(/=(.*)/s, 2))),
};

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function isText(value: unknown): value is string {
  return typeof value === "string" && value !== "";
}
