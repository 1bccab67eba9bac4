export interface Operands {
  fewest: number;
  most: number;
  /** The words that the first must be one of. */
  choices?: string[];
}

/** Reads a usage line, such as `list|prune SITE [VERSION]` or `FILE... --key FILE`. */
export function operandsIn(usage: string): Operands {
  const words = usage.replace(/--.*/, "").split(" ").filter(Boolean);
  return {
    fewest: words.filter((word) => !word.startsWith("[")).length,
    most: words.some((word) => word.endsWith("...")) ? Infinity : words.length,
    choices: /^[a-z|]+(?= |$)/.exec(usage)?.[0].split("|"),
  };
}
