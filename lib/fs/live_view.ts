import { basename, dirname, join } from "@std/path";
import { STATE_FOLDER } from "../base/paths.ts";
import { IS_WINDOWS } from "../base/platform.ts";
import type { DiskView } from "../plan/disk_view.ts";
import { lookUpOwner } from "./accounts.ts";
import { listFolder, nearestExisting, readLink, statOf, unlessDenied } from "./files.ts";
import { holdsUnreadableName } from "./unreadable_names.ts";

/** This machine's files, as they are at each call. */
export function liveView(home: string): DiskView {
  return {
    stat: statOf,
    list: listFolder,
    holdsUnreadableName,
    readLink,
    owner: lookUpOwner,
    foldsCase: IS_WINDOWS || foldsCase(nearestExisting(join(home, STATE_FOLDER))),
  };
}

/** For a user who may only ask: what they may not look at counts as absent. */
export function forAnyReader(view: DiskView): DiskView {
  return {
    ...view,
    stat: (path) => unlessDenied(() => view.stat(path)),
    list: (folder) => unlessDenied(() => view.list(folder)) ?? [],
    holdsUnreadableName: (folder) => unlessDenied(() => view.holdsUnreadableName(folder)) ?? false,
  };
}

/** Looks an existing name up in another letter case. */
function foldsCase(path: string): boolean {
  const name = basename(path);
  const other = name === name.toUpperCase() ? name.toLowerCase() : name.toUpperCase();
  if (other === name) return dirname(path) !== path && foldsCase(dirname(path));
  return statOf(join(dirname(path), other))?.inode === statOf(path)?.inode;
}
