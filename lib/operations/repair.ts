import { UpstepError } from "../base/errors.ts";
import { fromStoredName } from "../base/paths.ts";
import { asFolderUrl, folderUrlOf } from "../base/urls.ts";
import { Gate } from "../plan/gate/gate.ts";
import type { InstallStep, Step } from "../plan/step.ts";
import type { FileEntry } from "../plan/tree.ts";
import type { Installation } from "../record/installation.ts";
import { type InventoryEntry, readInventory } from "../record/inventory.ts";
import type { SourceSettings } from "../sources/connection.ts";
import { refetchFor } from "../sources/table.ts";
import { exclusively, isUntouched, nothingInstalled } from "./exclusive.ts";
import { OWN_RIGHTS, recordedIn } from "./gate_terms.ts";
import { planContext } from "./plan_context.ts";
import { type Result, unchanged } from "./result.ts";
import type { Session } from "./session.ts";
import { transact } from "./transaction.ts";
import { findDamaged, requireInstalled } from "./verify.ts";

type Fetch = (file: FileEntry & InventoryEntry) => Pick<InstallStep, "content" | "within">;

/** Fetches the damaged files again, of the installed version. */
export async function repair(session: Session): Promise<Result> {
  const { workspace } = session;
  if (isUntouched(workspace)) throw new UpstepError("usage", nothingInstalled(workspace.home));
  return await exclusively(session, "repair", async (state) => {
    const context = planContext(session, "");
    const { home } = context;
    const installed = requireInstalled(state, home);
    const inventory = readInventory(workspace, installed);
    const damaged = findDamaged(inventory.entries, context);
    const result = {
      ...unchanged(installed),
      damaged: damaged.map(({ name }) => fromStoredName(home, name)),
    };
    if (damaged.length === 0) return result;

    const refetch = await refetchFor(installed.format);
    const bases = addressesOf(installed, session.settings);
    const fetch: Fetch = (file) => refetch(file, { bases, inventory, home });
    const recorded = recordedIn(home, () => inventory.entries);
    const gate = new Gate(context, { recorded, operatorsFiles: "set aside", rights: OWN_RIGHTS });
    const steps = gate.admit(
      damaged.map((entry) => restoring(entry, installed.version, home, fetch)),
    )
      .admitted.map(({ step }) => step);
    await transact(session, state, { steps, gate, ifDone: () => ({ kind: "repaired" }) });
    return { ...result, status: "updated", steps };
  });
}

/** A source may have moved since the install. The hash on record vouches for a file either way. */
function addressesOf(installed: Installation, { source, mirrors }: SourceSettings): string[] {
  const moved = source === undefined ? [] : [asFolderUrl(source), folderUrlOf(source)];
  return [...new Set([folderUrlOf(installed.source), ...moved, ...mirrors.map(asFolderUrl)])];
}

function restoring(entry: InventoryEntry, release: string, home: string, fetch: Fetch): Step {
  const at = { release, path: fromStoredName(home, entry.name) };
  if (entry.kind === "link") return { ...at, action: "link", target: entry.target };
  if (entry.kind === "folder") {
    return { ...at, action: "mkdir", mode: entry.mode, replacesFile: true };
  }
  const mode = entry.commandedMode ?? entry.mode;
  return { ...at, action: "install", ...fetch(entry), mode, keepsMode: true, createParents: true };
}
