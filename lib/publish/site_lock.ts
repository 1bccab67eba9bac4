import { join } from "@std/path";
import { UpstepError } from "../base/errors.ts";
import { attempting } from "../base/system_errors.ts";
import type { Disk } from "../fs/disk.ts";
import { listFolder, statOf, tryLock } from "../fs/files.ts";
import { ensureFolder, ignoringFailure } from "../fs/writing.ts";
import { channelNamesIn, notASite } from "./channels.ts";
import type { SitePlace } from "./site_files.ts";

const LOCK = ".lock";

/**
 * Locks a site against other publishers. On release it removes the folders that it made, if they
 * are empty, and the lock file of a folder that is to be uploaded. `beforeWrite` is called first if
 * there may be such things to remove.
 */
export function lockSite(
  disk: Disk,
  { site, live }: SitePlace & { site: string },
  { mayMake = live !== undefined, beforeWrite = (): void => {} } = {},
): Disposable {
  if (!mayMake && channelNamesIn(site).length === 0) throw notASite(site, "path");
  if (live || !statOf(site)) beforeWrite();
  const path = join(site, LOCK);
  const made = mayMake ? ensureFolder(disk, site) : [];
  const file = attempting("write", path, () => Deno.openSync(path, { write: true, create: true }));
  const inode = file.statSync().ino;
  const held = tryLock(file, path);
  // The last holder may have removed the file in between.
  if (!held || inode && statOf(path)?.inode !== inode) {
    held?.[Symbol.dispose]();
    throw new UpstepError("locked", `Another run of upstep is changing ${site}. Try again later.`);
  }
  return {
    [Symbol.dispose](): void {
      const unused = listFolder(site).every((name) => name === LOCK) ? made.toReversed() : [];
      if (live || unused.length > 0) ignoringFailure(() => disk.remove(path));
      held[Symbol.dispose]();
      ignoringFailure(() => unused.forEach(disk.remove));
    },
  };
}
