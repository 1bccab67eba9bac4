import { messageOf } from "../../base/errors.ts";
import { childOf, fromStoredName } from "../../base/paths.ts";
import { areOneFile, type FileStatus } from "../../fs/file_status.ts";
import { listFolder, statOf } from "../../fs/files.ts";
import { holdsUnreadableName } from "../../fs/unreadable_names.ts";
import { nameIn, pointsTo, type TreeEntry } from "../../plan/tree.ts";
import { readEntries } from "../../record/inventory.ts";
import { holdSame, SetAside } from "../../record/set_aside.ts";
import type { KeptVersion } from "../../record/versions.ts";
import type { Workspace } from "../../record/workspace.ts";
import { sha256IfReadable } from "../../trust/digest.ts";
import { VersionPaths } from "./paths.ts";

/**
 * Removes a version's folder. What is neither its release's nor also in the current version is set
 * aside. It can be run again, and a failure stops no later update.
 */
export function dropVersion(workspace: Workspace, { folder, installed }: KeptVersion): void {
  const { disk, reporter, home } = workspace;
  const paths = new VersionPaths(home);
  const top = paths.folder(folder);
  using aside = new SetAside(workspace);
  const device = statOf(top)?.device;
  let owned: Map<string, TreeEntry>;

  function sweep(path: string, name: string): void {
    const stat = statOf(path);
    if (!stat) return;
    const twin = fromStoredName(paths.current, name);
    if (stat.kind !== "folder") {
      const isNoLoss = stat.kind === "special" || areOneFile(stat, statOf(twin)) ||
        isAsReleased(path, stat, owned.get(name)) || holdSame(path, twin);
      if (!isNoLoss) aside.keep(path);
    } else if (stat.device === device) {
      if ((stat.mode & 0o700) !== 0o700) disk.chmod(path, stat.mode | 0o700);
      for (const child of listFolder(path)) {
        sweep(childOf(path, child), nameIn(name, child));
      }
      if (holdsUnreadableName(path)) aside.keep(path);
    }
    disk.remove(path);
  }

  try {
    owned = new Map(
      (installed ? readEntries(workspace, installed) : []).map((entry) => [entry.name, entry]),
    );
    sweep(top, "");
    disk.flush([paths.versions]);
  } catch (error) {
    reporter.warn(`${top} is no longer needed, and must be removed by hand. ${messageOf(error)}`);
  }
}

function isAsReleased(
  path: string,
  { kind, size }: FileStatus,
  entry: TreeEntry | undefined,
): boolean {
  if (entry?.kind === "link") {
    return kind === "link" && pointsTo(Deno.readLinkSync(path), entry.target);
  }
  return entry?.kind === "file" && kind === "file" && size === entry.size &&
    sha256IfReadable(path, size) === entry.sha256;
}
