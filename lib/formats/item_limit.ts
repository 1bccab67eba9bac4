import { MAX_ITEMS } from "../base/limits.ts";
import { refuse } from "../plan/problem.ts";

/** Refuses a manifest as soon as its reader has counted too many items. */
export function requireFewItems(count: number, line: number): void {
  if (count <= MAX_ITEMS) return;
  const cause = `the manifest has more items than the limit of ${
    MAX_ITEMS.toLocaleString("en-US")
  }`;
  refuse(line, cause, "Put the files in archives, or drop old releases.");
}
