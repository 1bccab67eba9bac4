import { didYouMean } from "../base/wording.ts";
import { refuse } from "./problem.ts";

/** Lazy, because most runs need none. Undefined where this machine has no such thing. */
export type Builtins = Record<string, () => string | undefined>;

const REFERENCE = /\$\{([^${}]{1,100})\}|\$?<([\w.()-]{1,100})>|%([A-Za-z_][\w()]{0,100})%/g;

/** Expands `${NAME}`, `$<NAME>` and `<NAME>`: from `--set`, the built-ins, then the environment. */
export class Variables {
  readonly #overrides: Map<string, string>;
  readonly #builtins: Map<string, () => string | undefined>;

  constructor(
    private readonly overrides: Record<string, string>,
    private readonly builtins: Builtins,
    private readonly environment: (name: string) => string | undefined,
    /** Whether `%NAME%` is a reference too. */
    private readonly percent = false,
  ) {
    this.#overrides = lowerKeys(overrides);
    this.#builtins = lowerKeys(builtins);
  }

  /** The same variables with more built-ins, for one manifest. */
  extended(builtins: Builtins, percent: boolean): Variables {
    return new Variables(
      this.overrides,
      { ...this.builtins, ...builtins },
      this.environment,
      percent,
    );
  }

  lookUp(name: string): string | undefined {
    if (Object.hasOwn(this.overrides, name)) return this.overrides[name];
    const key = name.toLowerCase();
    return this.#overrides.get(key) ?? this.#builtins.get(key)?.() ??
      (/[=\0]/.test(name) ? undefined : this.environment(name));
  }

  /** For a path or URL, where an unknown or empty variable would aim a step at the wrong place. */
  expand(text: string, line: number): string {
    if (/\$[{<]/.test(text.replace(REFERENCE, ""))) {
      refuse(line, `a variable is not closed in ${text}`, "Write it as ${NAME}.");
    }
    return this.#replace(text, (name, reference) => {
      const value = this.lookUp(name);
      if (value) return value;
      const known = value === "" || this.#builtins.has(name.toLowerCase());
      return refuse(
        line,
        known ? `${reference} has no value on this machine` : `unknown variable ${reference}`,
        `Define it with --set ${name}=VALUE.${
          known ? "" : didYouMean(name, Object.keys(this.builtins))
        }`,
      );
    });
  }

  /** For a program's arguments and input, where anything unknown is the program's own business. */
  expandKnown(text: string, map = (value: string): string => value): string {
    return this.#replace(text, (name, reference) => map(this.lookUp(name) ?? reference));
  }

  /** True when `text` is one reference and nothing else. */
  isBare(text: string): boolean {
    return text !== "" && this.#replace(text, () => "\0") === "\0";
  }

  #replace(text: string, valueOf: (name: string, reference: string) => string): string {
    return text.replace(
      REFERENCE,
      (reference, braced?: string, angled?: string, percent?: string) => {
        const name = braced ?? angled ?? (this.percent ? percent : undefined);
        return name === undefined ? reference : valueOf(name.trim(), reference);
      },
    );
  }
}

function lowerKeys<T>(record: Record<string, T>): Map<string, T> {
  return new Map(Object.entries(record).map(([name, value]) => [name.toLowerCase(), value]));
}
