import { realPathOf, unlessMissing } from "../fs/files.ts";

/** Stays the same across runs and reinstalls, and differs between two copies on one machine. */
export function machineName(home: string): string {
  const id = unlessMissing(() => Deno.readTextFileSync("/etc/machine-id"))?.trim();
  return `${id} ${Deno.hostname()} ${realPathOf(home)}`;
}
