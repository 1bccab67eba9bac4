import { hasCode } from "../../base/errors.ts";
import { fromStoredName } from "../../base/paths.ts";
import type { Download } from "../../plan/payload.ts";
import type { Step } from "../../plan/step.ts";
import { type FileEntry, type TreeEntry, UNKNOWN_HASH } from "../../plan/tree.ts";
import { applyChanges, patchResults } from "../../site/changes.ts";
import { Changes, type SiteRelease, Tree } from "../../site/format.ts";
import { deltaKey, fileDownload } from "../../site/layout.ts";
import { loadObject } from "../../site/objects.ts";
import type { Supply } from "../source.ts";
import { packDownloads, patchDownloads, reuser } from "./downloads.ts";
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
  const changed = delta &&
    applyDelta(site, await loadObject(site.objects, delta, Changes), base.entries);
  return { ...whole, ...changed ?? await loadObject(site.objects, release.tree, Tree) };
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
  const reuse = reuser(tree.owned, context);
  const packed = packDownloads(tree, needed.filter((file) => !reuse(file)), bases);
  const downloadOf = (file: FileEntry): Download =>
    tree.patched.get(file) ?? packed.get(file.sha256) ?? reuse(file) ?? fileDownload(bases, file);
  // Staging tells the hash only of a result that is installed, and `--keep` may spare one.
  const learnsAll = needed.filter((file) => tree.patched.has(file)).length === tree.patched.size;
  const { entries } = learnsAll ? tree : await loadObject(site.objects, tree.release.tree, Tree);
  return {
    steps: steps.map((step) =>
      step.action === "install" ? { ...step, content: downloadOf(step.content) } : step
    ),
    inventory({ staged }) {
      const hashes = new Map(
        staged.flatMap((step) =>
          step.action === "install" ? [[step.path, step.content.sha256]] : []
        ),
      );
      const withHash = (entry: TreeEntry): TreeEntry =>
        entry.kind === "file" && entry.sha256 === UNKNOWN_HASH
          ? {
            ...entry,
            sha256: hashes.get(fromStoredName(context.home, entry.name)) ?? UNKNOWN_HASH,
          }
          : entry;
      return { entries: tree.patched.size > 0 ? entries.map(withHash) : entries, origins: [] };
    },
  };
}
