import { toFileUrl } from "@std/path";
import { fromStoredName } from "../../base/paths.ts";
import { lazy } from "../../base/tasks.ts";
import type { PlanContext } from "../../plan/context.ts";
import { type Download, expecting, type Payload } from "../../plan/payload.ts";
import { type FileEntry, filesOf, type TreeEntry } from "../../plan/tree.ts";
import { applyChanges, distinctFiles, fileAt, fromGaps, patchResults } from "../../site/changes.ts";
import type { Changes, Reference, Tree } from "../../site/format.ts";
import { fileDownload, objectName } from "../../site/layout.ts";

/** A desired tree, and the cheapest way to each file of it that is missing. */
export interface Supply {
  entries: TreeEntry[];
  downloads(needed: FileEntry[]): (file: FileEntry) => Download;
}

export interface SupplyContext {
  /** The site's addresses. */
  bases: string[];
  installed: readonly TreeEntry[];
  context: PlanContext;
}

/** A pack is fetched only if this much of it is needed. */
const PACK_THRESHOLD = 0.8;

/** Undefined if a file that the patch reads was edited, or one that it writes is the operator's. */
export function supplyByDelta(changes: Changes, from: SupplyContext): Supply | undefined {
  const { installed, context } = from;
  const entries = applyChanges(installed, changes);
  const results = patchResults(entries);
  const members = new Map<FileEntry, Download>();
  if (changes.patch) {
    const bases = fromGaps(changes.patch.bases).map((index) => fileAt(installed, index));
    if (
      !bases.every((base) => isIntact(base, context)) ||
      results.some(({ name }) => context.keeps?.(name))
    ) return undefined;
    const payload = objectPayload(from.bases, changes.patch, {
      kind: "patch",
      bases: bases.map(({ name, size }) => ({ path: fromStoredName(context.home, name), size })),
      sizes: results.map(({ size }) => size),
      sha256: changes.patch.results,
    });
    results.forEach((file, member) =>
      members.set(file, { payload, member, installed: { size: file.size, digests: [] } })
    );
  }
  const reuse = reuser(from);
  return {
    entries,
    downloads: () => (file) => members.get(file) ?? reuse(file) ?? fileDownload(from.bases, file),
  };
}

export function supplyByTree({ entries, packs }: Tree, from: SupplyContext): Supply {
  const reuse = reuser(from);
  const downloads = (needed: FileEntry[]): (file: FileEntry) => Download => {
    const missing = new Set(needed.filter((file) => !reuse(file)).map(({ sha256 }) => sha256));
    const packed = new Map<string, Download>();
    const contents = distinctFiles(entries);
    for (const pack of packs) {
      const members = contents.splice(0, pack.count);
      const weight = (files: FileEntry[]): number =>
        files.reduce((sum, { size }) => sum + size + 1, 0);
      if (
        weight(members.filter(({ sha256 }) => missing.has(sha256))) <
          PACK_THRESHOLD * weight(members)
      ) continue;
      const payload = objectPayload(from.bases, pack, { kind: "pack", members });
      members.forEach((file, member) =>
        packed.set(file.sha256, { payload, member, installed: expecting(file) })
      );
    }
    return (file) => packed.get(file.sha256) ?? reuse(file) ?? fileDownload(from.bases, file);
  };
  return { entries, downloads };
}

/** A file that was only renamed or copied is taken from this machine. */
function reuser({ installed, context }: SupplyContext): (file: FileEntry) => Download | undefined {
  const byHash = lazy(() => Map.groupBy(filesOf(installed), ({ sha256 }) => sha256));
  return (file) => {
    const twin = byHash().get(file.sha256)?.find((twin) => isIntact(twin, context));
    if (!twin) return undefined;
    const urls = [toFileUrl(fromStoredName(context.home, twin.name)).href];
    return {
      payload: { urls, expected: expecting(file), packaging: { kind: "plain" }, reused: true },
    };
  };
}

function isIntact(file: FileEntry, { home, matches }: PlanContext): boolean {
  return matches(fromStoredName(home, file.name), expecting(file));
}

function objectPayload(
  bases: string[],
  reference: Reference,
  packaging: Payload["packaging"],
): Payload {
  return {
    urls: bases.map((base) => base + objectName(reference.sha256)),
    expected: expecting(reference),
    packaging,
  };
}
