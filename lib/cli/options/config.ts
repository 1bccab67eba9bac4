import { STRING } from "./json_forms.ts";
import { OPTION_NAMES, type OptionName, OPTIONS } from "./table.ts";

/** `upstep.json`, with each value written as its flag would take it. */
export type Config = Map<OptionName, string[]>;

export const STORED: OptionName[] = OPTION_NAMES.filter((name) => OPTIONS[name].stored).sort();

export function configKey(name: string): string {
  return name.replace(/-(.)/g, (_, letter: string) => letter.toUpperCase());
}

export function formatConfig(config: Config, schema?: unknown): string {
  const entries = [...config]
    .map(([name, texts]) => [configKey(name), OPTIONS[name].type.json.write(texts)]);
  return `${JSON.stringify({ $schema: schema, ...Object.fromEntries(entries) }, null, 2)}\n`;
}

export function configSchema(): object {
  const properties = STORED.map((name) => {
    const { help, type } = OPTIONS[name];
    return [configKey(name), { description: help, ...type.json.schema }];
  });
  return {
    $schema: "https://json-schema.org/draft/2020-12/schema",
    title: "upstep.json",
    type: "object",
    additionalProperties: false,
    properties: { $schema: STRING.schema, ...Object.fromEntries(properties) },
  };
}
