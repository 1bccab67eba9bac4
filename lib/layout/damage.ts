import { basename, dirname, join } from "@std/path";
import { fromStoredName, toStoredName } from "../base/paths.ts";
import { firstFew } from "../base/wording.ts";
import { isFile, realPathOf, statOf, unlessDenied } from "../fs/files.ts";
import type { PlanContext } from "../plan/context.ts";
import { pointsTo } from "../plan/tree.ts";
import type { InventoryEntry } from "../record/inventory.ts";
import { sha256OfFile } from "../trust/digest.ts";

/** Reads every file, trusting no cache. It warns of what it could not look at. */
export function findDamaged(entries: InventoryEntry[], context: PlanContext): InventoryEntry[] {
  if (entries.length === 0) {
    context.tell("upstep has installed no file here, so it has none to verify.");
  }
  const unreadable: string[] = [];
  const damaged = entries.filter((entry) => {
    if (context.shareOf?.(entry.name) !== undefined) return false;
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
    sha256OfFile(path) === entry.sha256;
}

/** By either of its names, as the gate has it. */
function isKept(name: string, path: string, { home, keeps }: PlanContext): boolean {
  if (!keeps) return false;
  return keeps(name) ||
    keeps(toStoredName(realPathOf(home), join(realPathOf(dirname(path)), basename(path))));
}
