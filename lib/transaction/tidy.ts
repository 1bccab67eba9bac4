import { join } from "@std/path";
import { listFolder, statOf } from "../fs/files.ts";
import { isEmptyFolder } from "../fs/unreadable_names.ts";
import { ignoringFailure, removeTree } from "../fs/writing.ts";
import { inventoryNamed } from "../record/inventory.ts";
import { standingsIn, type State } from "../record/state.ts";
import type { Workspace } from "../record/workspace.ts";

/** Drops whatever the state does not refer to, which bounds the space that upstep takes. */
export function tidy(workspace: Workspace, state: State): void {
  const previous = state.previous?.transaction;
  const inventories = standingsIn(state).map(({ installed }) => installed?.inventory);
  const allBut = (folder: string, isNeeded: (name: string) => boolean): string[] =>
    listFolder(folder).filter((name) => !isNeeded(name)).map((name) => join(folder, name));
  const servesRollback = (name: string): boolean => name === "old" || name.startsWith("batch-");
  const setAside = workspace.path("set-aside");
  const unneeded = [
    ...allBut(
      workspace.folder,
      (name) => !/^attempt\.json$|\.json\..*\.tmp$/.test(name),
    ),
    ...allBut(workspace.path("transactions"), (name) => name === previous),
    ...allBut(workspace.path("inventories"), (name) => inventories.includes(inventoryNamed(name))),
    ...previous ? allBut(workspace.path("transactions", previous), servesRollback) : [],
  ];
  for (const path of unneeded) ignoringFailure(() => removeTree(workspace.disk, path));
  // It was made only in case of a full disk.
  if (statOf(setAside)?.kind === "folder" && isEmptyFolder(setAside)) {
    ignoringFailure(() => workspace.disk.remove(setAside));
  }
}
