import { fromStoredName } from "../base/paths.ts";
import { asFolderUrl, folderUrlOf } from "../base/urls.ts";
import type { Step } from "../plan/step.ts";
import type { Installation } from "../record/installation.ts";
import type { Inventory, InventoryEntry } from "../record/inventory.ts";
import type { SourceSettings } from "./connection.ts";
import { refetchFor } from "./table.ts";

/** The steps that make entries of an installation as their release had them, below `home`. */
export function restoringSteps(
  entries: InventoryEntry[],
  installed: Installation,
  inventory: Inventory,
  { settings, home }: { settings: SourceSettings; home: string },
): Step[] {
  const refetch = refetchFor(installed.format);
  const bases = addressesOf(installed, settings);
  return entries.map((entry) => {
    const at = { release: installed.version, path: fromStoredName(home, entry.name) };
    if (entry.kind === "link") return { ...at, action: "link", target: entry.target };
    if (entry.kind === "folder") {
      return { ...at, action: "mkdir", mode: entry.mode, replacesFile: true };
    }
    const [source, mode] = [
      refetch(entry, { bases, inventory, home }),
      entry.commandedMode ?? entry.mode,
    ];
    return { ...at, action: "install", ...source, mode, keepsMode: true, createParents: true };
  });
}

/** A source may have moved since the install. The hash on record vouches for a file either way. */
function addressesOf(installed: Installation, { source, mirrors }: SourceSettings): string[] {
  const moved = source === undefined ? [] : [asFolderUrl(source), folderUrlOf(source)];
  return [...new Set([folderUrlOf(installed.source), ...moved, ...mirrors.map(asFolderUrl)])];
}
