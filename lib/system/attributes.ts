import type { Attributes } from "../plan/disk_view.ts";
import type { Disk } from "./disk.ts";
import { statOf } from "./files.ts";

export function sameAttributes(a: Attributes, b: Attributes): boolean {
  return a.mode === b.mode && sameOwner(a, b);
}

function sameOwner(
  actual: Attributes,
  { uid = actual.uid, gid = actual.gid }: Attributes,
): boolean {
  return actual.uid === uid && actual.gid === gid;
}

/** Changes only what differs, and follows no link. A missing path is left missing. */
export function setAttributes(disk: Disk, path: string, desired: Attributes): void {
  const actual = statOf(path);
  if (!actual) return;
  const changesOwner = !sameOwner(actual, desired);
  let { mode } = desired;
  try {
    if (changesOwner) disk.chown(path, desired.uid, desired.gid);
  } catch (error) {
    // Only root can keep another user's ownership, and some mounts have none to keep.
    if (!/EPERM|EINVAL|ENOTSUP/.test(String(error))) throw error;
    mode &= ~0o6000;
  }
  // chown clears the set-id bits.
  if (actual.kind !== "link" && (actual.mode !== mode || changesOwner && mode > 0o777)) {
    disk.chmod(path, mode);
  }
}
