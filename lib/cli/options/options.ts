import { dirname, join, resolve } from "@std/path";
import { UpstepError } from "../../base/errors.ts";
import { CONFIG_FILE } from "../../base/paths.ts";
import { quoted } from "../../base/wording.ts";
import { exists, isFile, unlessMissing } from "../../fs/files.ts";
import { configFolder } from "../../host/known_folders.ts";
import { EXECUTABLE } from "../self.ts";
import { configKey } from "./config.ts";
import { type ConfigFile, readConfig } from "./config_file.ts";
import { localPath } from "./local_paths.ts";
import { type OptionName, specOf } from "./table.ts";

type Name = OptionName | "source";

/** Where a value came from decides what a relative path in it means, and how an error names it. */
interface Found {
  values: string[];
  layer: "flag" | "environment" | "config" | "default";
}

const TIME_UNITS: Record<string, number> = {
  "": 1,
  ms: 0.001,
  s: 1,
  m: 60,
  min: 60,
  h: 3600,
  d: 86_400,
  w: 604_800,
};
/** A switch that is risky or changes what a command is must be typed. */
const FLAG_ONLY: Name[] = ["assume-new", "force", "help", "recall", "version"];

/** A flag beats the environment, which beats `upstep.json`. */
export class Options {
  readonly home: string;
  readonly config?: ConfigFile;

  constructor(
    private readonly flags: Map<Name, string[]>,
    private readonly accepted: readonly OptionName[],
    readsConfig: boolean,
  ) {
    const beside = EXECUTABLE && dirname(EXECUTABLE);
    const dir = this.text("dir");
    this.home = dir === undefined
      ? (beside && isFile(join(beside, CONFIG_FILE)) ? beside : currentFolder())
      : localPath(this.label("dir"), dir);
    if (isFile(this.home)) this.refuse("dir", "a folder");
    if (readsConfig) this.config = readConfig(join(this.home, CONFIG_FILE));
  }

  layerOf(name: Name): Found["layer"] | undefined {
    return this.#find(name)?.layer;
  }

  list(name: Name): string[] {
    return this.#find(name)?.values ?? [];
  }

  text(name: Name): string | undefined {
    return this.list(name).at(-1);
  }

  flag(name: OptionName): boolean {
    return /^(true|1|yes|on)$/i.test(
      this.matching(name, /^(true|1|yes|on|false|0|no|off)$/i, "true or false")?.[0] ?? "",
    );
  }

  /** `value` as a path: relative to `upstep.json` if it came from there. */
  resolve(name: Name, value: string): string {
    return this.layerOf(name) === "config" ? resolve(this.home, value) : resolve(value);
  }

  path(name: OptionName): string | undefined {
    const value = this.text(name);
    return value && this.pathOf(name, value);
  }

  pathOf(name: OptionName, value: string): string {
    if (!value.startsWith("credential:")) return this.resolve(name, value);
    const [id, folder] = [value.slice("credential:".length), Deno.env.get("CREDENTIALS_DIRECTORY")];
    if (folder !== undefined) return join(folder, id);
    // Outside a unit, upstep looks where systemd would have.
    return credentialPath(id, Deno.uid() !== 0 && exists(credentialPath(id, true)));
  }

  /** Also those in `upstep.json` that are overruled, or that this command does not use. */
  everyPath(name: OptionName): string[] {
    return [
      ...this.list(name).map((value) => this.resolve(name, value)),
      ...this.config?.values.get(name)?.map((value) => resolve(this.home, value)) ?? [],
    ];
  }

  count(name: OptionName): number {
    return Number(this.matching(name, /^\d{1,12}$/, "a whole number")?.[0]);
  }

  milliseconds(name: OptionName): number {
    const expected = "a time above zero, such as 30, 90s, 15m, 2h or 30d";
    const [, amount, unit = ""] =
      this.matching(name, /^(\d{1,9}(?:\.\d+)?) ?(ms|s|m|min|h|d|w)?$/, expected) ?? [];
    return Math.round(Number(amount) * TIME_UNITS[unit] * 1000) || this.refuse(name, expected);
  }

  bytes(name: OptionName): number | undefined {
    const expected = "a size above zero, such as 500K, 2M or 16G";
    const match = this.matching(name, /^(\d{1,15}(?:\.\d+)?) ?([kmgt]?)(?:i?b)?$/i, expected);
    if (!match) return undefined;
    return Math.floor(
      Number(match[1]) * 1024 ** ["", "k", "m", "g", "t"].indexOf(match[2].toLowerCase()),
    ) || this.refuse(name, expected);
  }

  matching(name: OptionName, pattern: RegExp, expected: string): RegExpExecArray | undefined {
    const value = this.text(name);
    return value === undefined ? undefined : pattern.exec(value) ?? this.refuse(name, expected);
  }

  refuse(name: Name, expected: string): never {
    this.refuseUnseen(name, `${expected}, not ${quoted(this.text(name) ?? "")}`);
  }

  /** For a value that may hold a secret. */
  refuseUnseen(name: Name, expected: string): never {
    throw new UpstepError("usage", `${this.label(name)} must be ${expected}.`);
  }

  /** What the operator calls this setting. */
  label(name: Name): string {
    const layer = this.layerOf(name);
    if (layer === "config") return `"${configKey(name)}" in ${this.config?.placeOf(name)}`;
    return layer === "environment"
      ? variableName(name)
      : name === "source"
      ? "SOURCE"
      : `--${name}`;
  }

  #find(name: Name): Found | undefined {
    const spec = name === "source" ? undefined : specOf(name);
    const fallback: Found | undefined = spec?.default === undefined
      ? undefined
      : { values: [spec.default], layer: "default" };
    if (name !== "source" && !this.accepted.includes(name)) return fallback;
    const [flag, stored] = [this.flags.get(name), this.config?.values.get(name)];
    const variable = FLAG_ONLY.includes(name) ? undefined : Deno.env.get(variableName(name));
    if (flag) return { values: flag, layer: "flag" };
    if (variable) {
      return {
        values: spec?.repeats ? variable.split("\n").filter(Boolean) : [variable],
        layer: "environment",
      };
    }
    return stored ? { values: stored, layer: "config" } : fallback;
  }
}

export function credentialPath(id: string, isUser: boolean): string {
  return join(isUser ? configFolder() : "/etc", "credstore", id);
}

function currentFolder(): string {
  const folder = unlessMissing(Deno.cwd);
  if (folder !== undefined) return folder;
  throw new UpstepError("usage", "The current folder has been deleted. Change to another one.");
}

export function variableName(name: string): string {
  return `UPSTEP_${name.toUpperCase().replaceAll("-", "_")}`;
}
