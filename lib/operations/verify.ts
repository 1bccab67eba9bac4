import { basename, dirname, join } from "@std/path";
import { UpstepError } from "../base/errors.ts";
import { fromStoredName, toStoredName } from "../base/paths.ts";
import { sha256Of } from "../base/sha256.ts";
import { counted, firstFew } from "../base/wording.ts";
import { isFile, realPathOf, statOf, unlessDenied } from "../fs/files.ts";
import { readSmallFile } from "../fs/small_file.ts";
import { installedContext, laidOut, strayLink } from "../layout/versioned/layout.ts";
import type { PlanContext } from "../plan/context.ts";
import { pointsTo } from "../plan/tree.ts";
import type { Installation } from "../record/installation.ts";
import { type InventoryEntry, readEntries } from "../record/inventory.ts";
import type { State } from "../record/state.ts";
import { sha256OfFile } from "../trust/digest.ts";
import { nothingInstalled, peekAtState } from "./exclusive.ts";
import { type Result, unchanged } from "./result.ts";
import type { Session } from "./session.ts";

/** Reads every installed file, trusting no cache. It needs no network and writes nothing. */
export function verify(session: Session): Result {
  const { workspace } = session;
  const state = laidOut(session.settings, peekAtState(workspace));
  const context = installedContext(session, state);
  const installed = requireInstalled(state, workspace.home);
  const stray = strayLink(workspace.home, state);
  if (stray) {
    const error = new UpstepError(
      "integrity",
      `${stray}. "upstep verify --repair" points it back.`,
    );
    return { ...unchanged(installed), status: "failed", damaged: [context.home], error };
  }
  const damaged = findDamaged(readEntries(workspace, installed), context)
    .map(({ name }) => fromStoredName(context.home, name));
  const result = { ...unchanged(installed), damaged };
  if (damaged.length === 0) return result;
  const found = `Found ${counted(damaged.length, "file")} changed or missing, first ${damaged[0]}`;
  const error = new UpstepError("integrity", `${found}. "upstep verify --repair" restores them.`);
  return { ...result, status: "failed", error };
}

export function requireInstalled({ installed }: State, home: string): Installation {
  if (installed) return installed;
  throw new UpstepError("usage", nothingInstalled(home));
}

/** Warns of what it could not look at. */
export function findDamaged(entries: InventoryEntry[], context: PlanContext): InventoryEntry[] {
  if (entries.length === 0) {
    context.tell("upstep has installed no file here, so it has none to verify.");
  }
  const unreadable: string[] = [];
  const damaged = entries.filter((entry) => {
    if (context.shares?.(entry.name)) return false;
    const path = fromStoredName(context.home, entry.name);
    const verdict = unlessDenied(() => isSound(entry, path, context));
    if (verdict === undefined) unreadable.push(path);
    return verdict === false;
  });
  firstFew(
    unreadable,
    (path) => `${path} is not verified, because this user may not read it.`,
    (files) => `Nor can this user read ${files}.`,
  ).forEach(context.tell);
  return damaged;
}

function isSound(entry: InventoryEntry, path: string, context: PlanContext): boolean {
  // Most files are small and sound, and reading them shows both.
  const bytes = entry.kind === "file" && entry.size > 0
    ? readSmallFile(path, entry.size)
    : undefined;
  if (bytes && entry.kind === "file" && sha256Of(bytes) === entry.sha256) return true;
  const stat = statOf(path);
  if (!stat) return false;
  if (
    entry.kind === "folder" && (stat.kind === "folder" || stat.kind === "link" && !isFile(path))
  ) return true;
  if (isKept(entry.name, path, context)) return true;
  if (entry.kind === "link") {
    return stat.kind === "link" && pointsTo(context.view.readLink(path), entry.target);
  }
  return entry.kind === "file" && stat.kind === "file" && stat.size === entry.size &&
    sha256OfFile(path, stat.size) === entry.sha256;
}

/** By either of its names, as the gate has it. */
function isKept(name: string, path: string, { home, keeps }: PlanContext): boolean {
  if (!keeps) return false;
  return keeps(name) ||
    keeps(toStoredName(realPathOf(home), join(realPathOf(dirname(path)), basename(path))));
}
