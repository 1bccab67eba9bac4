import { lazy } from "../../base/async.ts";
import { hasCode, UpstepError } from "../../base/errors.ts";
import { fromStoredName } from "../../base/paths.ts";
import type { Download } from "../../plan/payload.ts";
import type { Step } from "../../plan/step.ts";
import { type FileEntry, filesOf, type TreeEntry, UNKNOWN_HASH } from "../../plan/tree.ts";
import { applyChanges, patchResults } from "../../site/changes.ts";
import { Changes, type Reference, type SiteRelease, Tree } from "../../site/format.ts";
import { deltaKey, fileDownload, objectName } from "../../site/layout.ts";
import { loadObject } from "../../site/objects.ts";
import { fallbackWarning, isMissingOrDamaged } from "../../stage/fetch_payloads.ts";
import { displayName } from "../../transfer/local.ts";
import { copyOf, localCopyFinder } from "../local_copies.ts";
import type { Supply } from "../source.ts";
import { packDownloads, patchDownloads } from "./downloads.ts";
import type { Site } from "./objects.ts";

/** A release's tree, and the cheap ways to its files. */
export interface DesiredTree {
  release: SiteRelease;
  /** If they come from a delta, the patch's results have no hash yet. */
  entries: TreeEntry[];
  patched: Map<FileEntry, Download>;
  packs: Tree["packs"];
  /** Files on this machine that may be copied. */
  owned: readonly TreeEntry[];
}

/** From a delta where one fits, since that is far smaller; else from the release's own list. */
export async function learnTree(
  site: Site,
  release: SiteRelease,
  base: { tree: string; entries: TreeEntry[] } | undefined,
  owned: readonly TreeEntry[],
): Promise<DesiredTree> {
  const whole = { release, owned, patched: new Map(), packs: [] };
  const delta = base && release.deltas[deltaKey(base.tree)];
  const changes = delta && await loadChanges(site, delta);
  const changed = base && changes && applyDelta(site, changes, base.entries);
  return { ...whole, ...changed ?? await loadObject(site.objects, release.tree, Tree) };
}

async function loadChanges(
  { objects, channel, context }: Site,
  delta: Reference,
): Promise<Changes | undefined> {
  try {
    return await loadObject(objects, delta, Changes);
  } catch (error) {
    if (!isMissingOrDamaged(error)) throw error;
    const address = displayName(channel.bases[0] + objectName(delta.sha256));
    return void context.tell(fallbackWarning(`The delta ${address}`, error));
  }
}

/** Undefined if the delta does not fit, or a file that its patch reads has been edited. */
function applyDelta(
  { channel, context }: Site,
  changes: Changes,
  base: TreeEntry[],
): Pick<DesiredTree, "entries" | "patched"> | undefined {
  try {
    const entries = applyChanges(base, changes);
    const patched = patchDownloads(changes, base, patchResults(entries), channel.bases, context);
    return patched && { entries, patched };
  } catch (error) {
    if (hasCode(error, "integrity")) return undefined;
    throw error;
  }
}

/** Gives each file that is to be installed its cheapest download. */
export async function supplyTree(
  site: Site,
  tree: DesiredTree,
  steps: Step<FileEntry>[],
): Promise<Supply> {
  const { channel: { bases }, context } = site;
  const needed = steps.flatMap((step) => step.action === "install" ? step.content : []);
  const localCopyOf = localCopyFinder(tree.owned, context);
  const packed = packDownloads(tree, needed.filter((file) => !localCopyOf(file)), bases);
  const alone = (file: FileEntry): Download => {
    const copy = localCopyOf(file);
    return copy ? copyOf(copy, file) : fileDownload(bases, file);
  };
  const withItsHash = hashFinder(site, tree.release);
  const downloadOf = (file: FileEntry): Download => {
    const shared = tree.patched.get(file) ?? packed.get(file.sha256);
    return shared
      ? { ...shared, fallback: async () => alone(await withItsHash(file)) }
      : alone(file);
  };
  // Staging hashes only the patch results that are installed, and `--keep` may skip one.
  const learnsAll = needed.filter((file) => tree.patched.has(file)).length === tree.patched.size;
  const { entries } = learnsAll ? tree : await loadObject(site.objects, tree.release.tree, Tree);
  return {
    steps: steps.map((step) =>
      step.action === "install" ? { ...step, content: downloadOf(step.content) } : step
    ),
    inventory({ staged }) {
      const hashes = new Map(
        staged.flatMap((step) =>
          step.action === "install" ? [[step.defaultFor ?? step.path, step.content.sha256]] : []
        ),
      );
      const withHash = (entry: TreeEntry): TreeEntry =>
        entry.kind === "file" && entry.sha256 === UNKNOWN_HASH
          ? {
            ...entry,
            sha256: hashes.get(fromStoredName(context.home, entry.name)) ?? UNKNOWN_HASH,
          }
          : entry;
      return { entries: entries.map(withHash), origins: [] };
    },
  };
}

/** A delta names no hash of its results, but the release's own list does. */
function hashFinder(site: Site, release: SiteRelease): (file: FileEntry) => Promise<FileEntry> {
  const listed = lazy(async () => {
    const { entries } = await loadObject(site.objects, release.tree, Tree);
    return new Map(filesOf(entries).map((file) => [file.name, file]));
  });
  return async (file) => {
    const known = file.sha256 === UNKNOWN_HASH ? (await listed()).get(file.name) : file;
    if (known) return known;
    const cause = `The delta to ${release.version} holds ${file.name}, and its file list does not`;
    throw new UpstepError("integrity", `${cause}. The publisher must publish again.`);
  };
}
