import { formatAge, formatTime } from "../../base/wording.ts";
import type { KeptSnapshot } from "../../record/state.ts";

export function describeSnapshot({ takenAt }: KeptSnapshot): string {
  const time = Date.parse(takenAt);
  return `its data of ${formatTime(time)}, ${formatAge(Date.now() - time)} old`;
}

/** The field `snapshot`. */
export function snapshotJson({ version, takenAt }: KeptSnapshot): object {
  return { version: version ?? null, takenAt };
}
