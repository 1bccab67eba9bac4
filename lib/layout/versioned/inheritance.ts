import { lazy } from "../../base/async.ts";
import { childOf, fromStoredName, isWithin, toStoredName } from "../../base/paths.ts";
import { realPathOf } from "../../fs/files.ts";
import type { Inherited, PlanContext } from "../../plan/context.ts";
import type { DiskView, Stat } from "../../plan/disk_view.ts";
import { askingParents, nameIn } from "../../plan/tree.ts";
import type { FirstLook } from "./first_look.ts";
import { isAmong, type Shares } from "./shares.ts";

/** A context whose home is `current`, as a folder: what lies behind the link is one version. */
export function inCurrentVersion(base: PlanContext, shares: Shares): PlanContext {
  const { home, view } = base;
  const seeded = lazy(() => shares.seeded());
  const stat = (path: string): Stat | undefined => {
    const found = view.stat(path === home ? realPathOf(home) : path);
    return path === home && found?.kind === "link" ? undefined : found;
  };
  const isShared = (name: string): boolean => isAmong(shares.names, name);
  return {
    ...base,
    view: { ...view, stat },
    isVersion: true,
    keeps: shares.names.length === 0
      ? base.keeps
      : (name) => isShared(name) || !!base.keeps?.(name),
    shares: (name) => isAmong(seeded(), name),
  };
}

/**
 * Shows only what the next version inherits, so that a plan made here holds for it. With
 * `isOwnedOnly`, that is a release's own files and what is kept; else everything, since a
 * manifest's steps build on files that it never names. Each file is shown as it was when first
 * looked at, which is what the plan has counted on.
 */
export function asInherited(
  context: PlanContext,
  { names }: Shares,
  look: FirstLook,
  isOwnedOnly: boolean,
): PlanContext {
  const { home, view: whole, keeps, shares } = context;
  const byFolder = lazy(() => Map.groupBy(look.names(), askingParents((parent) => parent)));
  const seen = new Map<string, Stat>();

  /** Where only a release's own files pass on, no folder need be read. */
  function namesIn(folder: string): string[] {
    if (isOwnedOnly && !keeps) return byFolder().get(folder) ?? [];
    return whole.list(fromStoredName(home, folder)).map((child) => nameIn(folder, child));
  }

  function statAt(path: string, name: string): Stat | undefined {
    const known = seen.get(name);
    if (known) return known;
    const stat = name !== "" && isWithin(home, path) ? statInside(path, name) : whole.stat(path);
    if (stat) seen.set(name, stat);
    return stat;
  }

  function statInside(path: string, name: string): Stat | undefined {
    const stat = whole.stat(path);
    return stat && passesOn(path, name, stat) ? stat : undefined;
  }

  function passesOn(path: string, name: string, { kind }: Stat): boolean {
    if (kind === "special") return false;
    if (names.includes(name)) return (kind === "link") === shares?.(name);
    if (!isOwnedOnly || look.entryOf(name)?.kind === kind || keeps?.(name)) return true;
    return kind === "folder" && keeps !== undefined && view.list(path).length > 0;
  }

  function list(folder: string): string[] {
    const children = isWithin(home, folder)
      ? namesIn(toStoredName(home, folder)).map((name) => name.slice(name.lastIndexOf("/") + 1))
      : whole.list(folder);
    return children.filter((child) => view.stat(childOf(folder, child)));
  }

  function inherited(name: string, found: Inherited[] = []): Inherited[] {
    const path = fromStoredName(home, name);
    // A record from a manifest may name files anywhere.
    const stat = isWithin(home, path) ? statAt(path, name) : undefined;
    if (stat) found.push({ name, path, stat });
    for (const child of stat?.kind === "folder" ? namesIn(name) : []) inherited(child, found);
    return found;
  }

  const view: DiskView = {
    ...whole,
    stat: (path) => statAt(path, toStoredName(home, path)),
    list,
    holdsUnreadableName: () => false,
  };
  return {
    ...context,
    view,
    inherited,
    matches: (path, expected, stat = view.stat(path)) =>
      stat !== undefined && context.matches(path, expected, stat),
  };
}
