import { ancestorsOf, fromStoredName, isWithin, toStoredName } from "../base/paths.ts";
import type { Payload } from "../plan/payload.ts";
import type { Step } from "../plan/step.ts";
import { byName, type TreeEntry } from "../plan/tree.ts";
import type { StagedFile } from "../stage/staging_area.ts";
import type { Installation } from "./state.ts";
import { damagedState, readStored } from "./stored.ts";
import type { Workspace } from "./workspace.ts";

/** `origin` is an index into `origins`, for formats whose files have no address of their own. */
export type InventoryEntry = TreeEntry & { origin?: number };

/** What releases have put on this machine. */
export interface Inventory {
  entries: InventoryEntry[];
  origins: Payload[];
}

export function inventoryFile(workspace: Workspace, name: string): string {
  return workspace.path("inventories", `${name}.json`);
}

export function readInventory(
  workspace: Workspace,
  installed: Installation | undefined,
): Inventory {
  if (installed?.inventory === undefined) return { entries: [], origins: [] };
  const path = inventoryFile(workspace, installed.inventory);
  const inventory = readStored<Inventory>(path);
  if (inventory) return inventory;
  throw damagedState(path, "is missing");
}

/** The inventory after some steps. `holds` confirms each file against the disk. */
export function inventoryAfter(
  workspace: Workspace,
  before: Inventory,
  steps: readonly Step<StagedFile>[],
  holds: (entry: TreeEntry) => boolean,
): Inventory {
  type Held = { entry: TreeEntry; payload?: Payload; isNew: boolean };
  const held = new Map<string, Held>(before.entries.map(({ origin, ...entry }) => [
    entry.name,
    { entry, payload: before.origins[origin ?? -1], isNew: false },
  ]));
  const nameOf = (path: string): string => toStoredName(workspace.home, path);
  for (const step of steps) {
    if (!("path" in step) || isWithin(workspace.folder, step.path)) continue;
    const name = nameOf(step.path);
    if (step.action === "install" && step.content.payload?.text === undefined) {
      const { size, sha256, payload } = step.content;
      held.set(name, { entry: { kind: "file", name, size, sha256 }, payload, isNew: true });
    } else if (step.action === "link") {
      held.set(name, { entry: { kind: "link", name, target: step.target }, isNew: true });
    } else if (step.action === "copy" || step.action === "rename") {
      const source = held.get(nameOf(step.from));
      if (source) held.set(name, { ...source, entry: { ...source.entry, name }, isNew: true });
      else held.delete(name);
    }
  }
  const gone = new Set(
    steps.flatMap((step) =>
      step.action === "remove" ? step.path : step.action === "rename" ? step.from : []
    ),
  );
  const mayBeGone = (name: string): boolean => {
    const path = fromStoredName(workspace.home, name);
    return gone.has(path) || gone.size > 0 && ancestorsOf(path).some((folder) => gone.has(folder));
  };
  const ranProgram = steps.some(({ action }) => action === "exec");
  const origins = new Map<Payload, number>();
  const entries = [...held.values()]
    .filter(({ entry, isNew }) => !(mayBeGone(entry.name) || ranProgram && isNew) || holds(entry))
    .map(({ entry, payload }): InventoryEntry => {
      if (payload && !origins.has(payload)) origins.set(payload, origins.size);
      return { ...entry, origin: payload && origins.get(payload) };
    });
  return { entries: entries.sort(byName), origins: [...origins.keys()] };
}
