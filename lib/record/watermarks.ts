import { encodeStored, readStored } from "./stored.ts";
import { statOf } from "../system/files.ts";
import { replaceFile } from "../system/writing.ts";
import { requireFresh, type Stamp } from "../trust/freshness.ts";
import type { Session } from "../operations/session.ts";

/** Refuses a signed state that has expired or is older than one seen before, and notes a newer one. */
export function acceptStamp(
  { workspace, settings, now }: Session,
  subject: string,
  key: string,
  stamp: Stamp,
): void {
  const path = workspace.path("trust.json");
  const seen = new Map(readStored<[string, number][]>(path));
  requireFresh(subject, stamp, seen.get(key), now);
  if (stamp.serial === seen.get(key) || settings.dryRun || !statOf(workspace.folder)) return;
  try {
    replaceFile(workspace.disk, path, encodeStored([...seen.set(key, stamp.serial)]));
  } catch (error) {
    // Another user may check for updates without being able to write here.
    if (!(error instanceof Deno.errors.PermissionDenied)) throw error;
  }
}
