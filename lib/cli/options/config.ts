import { OPTION_NAMES, type OptionName, specOf } from "./table.ts";

/** `upstep.json`, with each value written as its flag would take it. */
export type Config = Map<OptionName | "source", string[]>;

export const STORED: OptionName[] = OPTION_NAMES.filter((name) => specOf(name).stored);
const NUMERIC = ["N", "TIME", "SIZE"];

export function configKey(name: string): string {
  return name.replace(/-(.)/g, (_, letter: string) => letter.toUpperCase());
}

/** Undefined if the JSON value is not of the option's type. */
export function valuesOf(name: OptionName | "source", value: unknown): string[] | undefined {
  const { value: placeholder, repeats } = name === "source"
    ? { value: "URL", repeats: false }
    : specOf(name);
  if (placeholder === undefined) return typeof value === "boolean" ? [String(value)] : undefined;
  if (typeof value === "number") return NUMERIC.includes(placeholder) ? [String(value)] : undefined;
  if (name === "set" && isRecord(value)) {
    const pairs = Object.entries(value);
    return pairs.every(([, text]) => typeof text === "string")
      ? pairs.map((pair) => pair.join("="))
      : undefined;
  }
  const values: unknown[] = repeats && Array.isArray(value) ? value : [value];
  return values.every((item): item is string => typeof item === "string" && item !== "")
    ? values
    : undefined;
}

export function expectation(name: OptionName | "source"): string {
  if (name === "set") return "an object of strings";
  if (name !== "source" && specOf(name).value === undefined) return "true or false";
  if (name !== "source" && NUMERIC.includes(specOf(name).value ?? "")) {
    return "a number, or a string with a unit";
  }
  return name !== "source" && specOf(name).repeats
    ? "a list of strings"
    : "a string that is not empty";
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export function formatConfig(config: Config, schema?: unknown): string {
  const entries = [...config].map(([name, values]) => {
    if (name === "source") return [name, values[0]];
    const { value: placeholder, repeats } = specOf(name);
    if (name === "set") {
      return [
        name,
        Object.fromEntries(values.map((pair) => pair.split(/=(.*)/s, 2))),
      ];
    }
    if (placeholder === undefined) return [configKey(name), values[0] === "true"];
    const isNumber = NUMERIC.includes(placeholder) && /^\d+$/.test(values[0]);
    return [configKey(name), repeats ? values : isNumber ? Number(values[0]) : values[0]];
  });
  return `${JSON.stringify({ $schema: schema, ...Object.fromEntries(entries) }, null, 2)}\n`;
}

export function configSchema(): object {
  const text = { type: "string", minLength: 1 };
  const typeOf = (name: OptionName): object => {
    const { value, repeats } = specOf(name);
    if (name === "set") return { type: "object", additionalProperties: { type: "string" } };
    if (value === undefined) return { type: "boolean" };
    if (repeats) return { anyOf: [text, { type: "array", items: text }] };
    return NUMERIC.includes(value) ? { type: ["number", "string"] } : text;
  };
  return {
    $schema: "https://json-schema.org/draft/2020-12/schema",
    title: "upstep.json",
    type: "object",
    additionalProperties: false,
    properties: {
      $schema: text,
      source: {
        description: "A repository, or the URL or path of a site, manifest, folder or file",
        ...text,
      },
      ...Object.fromEntries(
        STORED.map((
          name,
        ) => [configKey(name), { description: specOf(name).help, ...typeOf(name) }]),
      ),
    },
  };
}
