import { fromStoredName } from "../../base/paths.ts";
import { totalSize } from "../../base/sizes.ts";
import { type Download, expecting, type Payload } from "../../plan/payload.ts";
import type { FileEntry, TreeEntry } from "../../plan/tree.ts";
import { distinctFiles, fileAt, fromGaps } from "../../site/changes.ts";
import type { Changes, Reference, Tree } from "../../site/format.ts";
import { MAYBE_PRUNED, objectName } from "../../site/layout.ts";
import { type Files, isIntact } from "../local_copies.ts";

/** A pack is fetched only if this much of it is needed. */
const PACK_THRESHOLD = 0.8;

/** A download for each of the patch's results. Undefined if a file that it reads was edited. */
export function patchDownloads(
  { patch }: Changes,
  installed: readonly TreeEntry[],
  results: FileEntry[],
  addresses: string[],
  files: Files,
): Map<FileEntry, Download> | undefined {
  if (!patch) return results.length === 0 ? new Map() : undefined;
  const bases = fromGaps(patch.bases).map((index) => fileAt(installed, index));
  if (!bases.every((base) => isIntact(base, files))) return undefined;
  const payload = objectPayload(addresses, patch, {
    kind: "patch",
    bases: bases.map(({ name, size }) => ({ path: fromStoredName(files.home, name), size })),
    sizes: results.map(({ size }) => size),
    sha256: patch.results,
  });
  return new Map(
    results.map((
      file,
      member,
    ) => [file, { payload, member, installed: { size: file.size, digests: [] } }]),
  );
}

/** Downloads by hash, for the members of each pack that is worth fetching. */
export function packDownloads(
  { entries, packs }: Tree,
  needed: FileEntry[],
  addresses: string[],
): Map<string, Download> {
  const downloads = new Map<string, Download>();
  const missing = new Set(needed.map(({ sha256 }) => sha256));
  const weight = (files: FileEntry[]): number => totalSize(files) + files.length;
  const contents = distinctFiles(entries);
  for (const pack of packs) {
    const members = contents.splice(0, pack.count);
    const wanted = members.filter(({ sha256 }) => missing.has(sha256));
    if (weight(wanted) < PACK_THRESHOLD * weight(members)) continue;
    const payload = objectPayload(addresses, pack, { kind: "pack", members });
    members.forEach((file, member) =>
      downloads.set(file.sha256, { payload, member, installed: expecting(file) })
    );
  }
  return downloads;
}

function objectPayload(
  addresses: string[],
  reference: Reference,
  packaging: Payload["packaging"],
): Payload {
  const urls = addresses.map((address) => address + objectName(reference.sha256));
  return { urls, expected: expecting(reference), packaging, ifAbsent: MAYBE_PRUNED };
}
