import { UpstepError } from "./errors.ts";
import { formatBytes } from "./wording.ts";

/** `free` is undefined where the system will not say. */
export function requireSpace(folder: string, bytes: number, free: number | undefined): void {
  if (free === undefined || bytes <= free) return;
  const cause = `the update needs ${formatBytes(bytes)} and the disk has ${formatBytes(free)}`;
  throw new UpstepError(
    "disk-full",
    `Not enough free space in ${folder}: ${cause}. Free some space and run again.`,
  );
}
