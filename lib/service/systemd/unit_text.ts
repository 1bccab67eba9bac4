import { UpstepError } from "../../base/errors.ts";

/** One word of a setting that takes several. */
export function quote(text: string): string {
  // deno-lint-ignore no-control-regex
  if (/[\0-\x1f\x7f]/.test(text)) {
    throw new UpstepError(
      "usage",
      "A unit file cannot hold a path with a control character. Rename the folder.",
    );
  }
  return /^[\w/.:@=-]+$/.test(text)
    ? text
    : `"${text.replace(/["\\]/g, "\\$&").replaceAll("%", "%%")}"`;
}

/** Arguments of a command, in which systemd would expand `$`. */
export function quoteArguments(words: readonly string[]): string {
  return words.map((word) => quote(word).replaceAll("$", "$$$$")).join(" ");
}

/** The program's name may hold no quote and no `$`, so `env` starts one that does. */
export function commandLine([program, ...args]: readonly string[]): string {
  return quoteArguments([.../["'\\$]/.test(program) ? ["/usr/bin/env"] : [], program, ...args]);
}

const UNIT_TYPE = /\.(service|socket|target|timer|path|mount|automount|scope|slice)$/;

/** As systemctl completes it. */
export function fullUnitName(unit: string): string {
  return UNIT_TYPE.test(unit) ? unit : `${unit}.service`;
}
