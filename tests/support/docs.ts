import { assert } from "@std/assert";
import { join } from "@std/path";
import { ROOT } from "../../scripts/shell.ts";

export const read = (name) => Deno.readTextFileSync(join(ROOT, name));

/** The first block of commands below a heading. */
export function blockUnder(page, heading) {
  const [, below] = read(page).split(heading);
  assert(below, `${page} has no heading "${heading}"`);
  return /```sh\n(.*?)```/s.exec(below)[1];
}
