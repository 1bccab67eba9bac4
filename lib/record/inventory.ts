import { dirname } from "@std/path";
import { ensureFolder, randomName, writeFile } from "../fs/writing.ts";
import type { Payload } from "../plan/payload.ts";
import type { TreeEntry } from "../plan/tree.ts";
import type { Installation, ReleaseIdentity } from "./installation.ts";
import { damagedState, encodeStored, readStored } from "./stored.ts";
import type { Workspace } from "./workspace.ts";

export type InventoryEntry = TreeEntry & {
  /** An index into `origins`, for formats whose files have no address of their own. */
  origin?: number;
  /** What a manifest's chmod made of the mode, for a repair that finds the file gone. */
  commandedMode?: number;
};

/** What releases have put on this machine. A mode in it is the one that a release gave. */
export interface Inventory {
  entries: InventoryEntry[];
  origins: Payload[];
}

export const NO_INVENTORY: Inventory = { entries: [], origins: [] };

/** Anyone may read the entries, and so verify them. With nothing installed, there are none. */
export function readEntries(
  workspace: Workspace,
  installed: Installation | undefined,
): InventoryEntry[] {
  return installed ? readList(workspace, installed).entries : [];
}

export function readInventory(workspace: Workspace, installed: Installation): Inventory {
  const { entries, origins } = readList(workspace, installed);
  if (origins.length > 0 || entries.every(({ origin }) => origin === undefined)) {
    return { entries, origins };
  }
  return { entries, origins: readStored(originsFile(workspace, installed.inventory)) ?? [] };
}

/** Makes the inventory durable, so that a state may refer to it. */
export function saveInstallation(
  workspace: Workspace,
  release: ReleaseIdentity,
  { entries, origins }: Inventory,
): Installation {
  const { disk } = workspace;
  const inventory = randomName();
  const [list, addresses] = [listFile(workspace, inventory), originsFile(workspace, inventory)];
  ensureFolder(disk, dirname(list));
  writeFile(disk, list, encodeStored({ entries, origins: [] }));
  // An address can hold a secret.
  if (origins.length > 0) writeFile(disk, addresses, encodeStored(origins), 0o600);
  disk.flush([list, addresses, dirname(list), workspace.folder]);
  return { ...release, inventory };
}

/** The inventory that a file in `inventories/` is part of. */
export function inventoryNamed(file: string): string {
  return file.split(".")[0];
}

function readList(workspace: Workspace, { inventory }: Installation): Inventory {
  const path = listFile(workspace, inventory);
  const list = readStored<Inventory>(path);
  if (list) return list;
  throw damagedState(path, "is missing");
}

function listFile(workspace: Workspace, inventory: string): string {
  return workspace.path("inventories", `${inventory}.json`);
}

function originsFile(workspace: Workspace, inventory: string): string {
  return workspace.path("inventories", `${inventory}.origins.json`);
}
