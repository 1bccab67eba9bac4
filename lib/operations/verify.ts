import { UpstepError } from "../base/errors.ts";
import { fromStoredName } from "../base/paths.ts";
import { asFolderUrl, encodePath, folderUrlOf } from "../base/urls.ts";
import { counted } from "../base/wording.ts";
import { type Inventory, type InventoryEntry, readInventory } from "../record/inventory.ts";
import { type Installation } from "../record/state.ts";
import type { PlanContext } from "../plan/context.ts";
import { type Download, expecting } from "../plan/payload.ts";
import { settle } from "../plan/gate/gate.ts";
import type { Step } from "../plan/step.ts";
import type { FileEntry } from "../plan/tree.ts";
import { fileDownload } from "../site/layout.ts";
import { statOf } from "../system/files.ts";
import { readSmallFile } from "../system/small_file.ts";
import { sha256Of, sha256OfFile } from "../trust/digest.ts";
import { exclusively, peekAtState, runTransaction } from "./exclusive.ts";
import { planContext } from "./plan_context.ts";
import { type Result, unchanged } from "./result.ts";
import type { Session } from "./session.ts";

interface Inspection {
  installed: Installation;
  inventory: Inventory;
  context: PlanContext;
  damaged: InventoryEntry[];
}

/** Reads every installed file, trusting no cache. It needs no network and writes nothing. */
export function verify(session: Session): Result {
  const { installed, damaged, context } = inspect(session, peekAtState(session).installed);
  const paths = damaged.map(({ name }) => fromStoredName(context.home, name));
  const result = { ...unchanged(installed.version), damaged: paths };
  if (paths.length === 0) return result;
  const message = `Found ${counted(paths.length, "file")} changed or missing, first ${
    paths[0]
  }. "upstep verify --repair" restores them.`;
  return { ...result, status: "failed", error: new UpstepError("integrity", message) };
}

/** Fetches the damaged files again, of the installed version. */
export function repair(session: Session): Promise<Result> {
  return exclusively(session, "repair", async (state) => {
    const inspection = inspect(session, state.installed);
    const { installed, damaged, context } = inspection;
    const result = {
      ...unchanged(installed.version),
      damaged: damaged.map(({ name }) => fromStoredName(context.home, name)),
    };
    if (damaged.length === 0) return result;
    const steps = settle(damaged.map((entry) => repairStep(session, inspection, entry)), context)
      .map(({ step }) => step);
    await runTransaction(session, { steps, context, conclude: () => state });
    return { ...result, status: "updated", steps };
  });
}

function inspect(session: Session, installed: Installation | undefined): Inspection {
  if (installed?.inventory === undefined) {
    throw new UpstepError(
      "usage",
      `upstep has installed nothing in ${session.settings.home}. Run "upstep update" first, or pass --dir.`,
    );
  }
  const inventory = readInventory(session.workspace, installed);
  const context = planContext(session, installed, "");
  const damaged = inventory.entries.filter((entry) => !isSound(entry, context));

  return { installed, inventory, context, damaged };
}

function isSound(entry: InventoryEntry, { home, keeps, view }: PlanContext): boolean {
  const path = fromStoredName(home, entry.name);
  // Most files are small and sound, and reading them shows both.
  const bytes = entry.kind === "file" && entry.size > 0
    ? readSmallFile(path, entry.size)
    : undefined;
  if (bytes && entry.kind === "file" && sha256Of(bytes) === entry.sha256) return true;
  const stat = statOf(path);
  if (!stat) return false;
  if (keeps?.(entry.name)) return true;
  if (entry.kind === "link") {
    return stat.kind === "link" && view.readLink(path).replaceAll("\\", "/") === entry.target;
  }
  if (entry.kind === "folder") return stat.kind === "folder" || stat.kind === "link";
  return stat.kind === "file" && stat.size === entry.size &&
    sha256OfFile(path, stat.size) === entry.sha256;
}

function repairStep(session: Session, inspection: Inspection, entry: InventoryEntry): Step {
  const { installed, context } = inspection;
  const at = { release: installed.version, path: fromStoredName(context.home, entry.name) };
  if (entry.kind === "link") return { ...at, action: "link", target: entry.target };
  if (entry.kind === "folder") {
    return { ...at, action: "mkdir", mode: entry.mode, replacesFile: true };
  }
  const within = installed.format === "zml" ? context.home : undefined;
  return {
    ...at,
    action: "install",
    content: downloadOf(session, inspection, entry),
    mode: entry.mode,
    createParents: true,
    within,
  };
}

function downloadOf(
  { settings }: Session,
  { installed, inventory }: Inspection,
  file: FileEntry & InventoryEntry,
): Download {
  const origin = inventory.origins[file.origin ?? -1];
  if (origin) return { payload: origin, installed: expecting(file) };
  // A site may have moved since the install. The hash on record vouches for the file either way.
  const moved = settings.source === undefined
    ? []
    : [asFolderUrl(settings.source), folderUrlOf(settings.source)];
  const bases = [
    ...new Set([folderUrlOf(installed.source), ...moved, ...settings.mirrors.map(asFolderUrl)]),
  ];
  if (installed.format === "native") return fileDownload(bases, file);
  const urls = bases.map((base) => base + encodePath(file.name));
  return { payload: { urls, expected: expecting(file), packaging: { kind: "plain" } } };
}
