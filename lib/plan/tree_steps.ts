import { UpstepError } from "../base/errors.ts";
import { fromStoredName } from "../base/paths.ts";
import type { PlanContext } from "./context.ts";
import { expecting } from "./payload.ts";
import type { FileStep } from "./step.ts";
import { type FileEntry, parentName, type TreeEntry } from "./tree.ts";
import { UNKNOWN_HASH } from "../site/changes.ts";

/** The steps from the disk as it is to a desired tree. Only what `installed` owned is removed. */
export function treeSteps(
  installed: readonly TreeEntry[],
  desired: readonly TreeEntry[],
  release: string,
  context: PlanContext,
): FileStep<FileEntry>[] {
  const { home, view, platform } = context;
  const before = new Map(installed.map((entry) => [entry.name, entry]));
  const after = new Map(desired.map((entry) => [entry.name, entry]));
  const steps = installed.filter(({ name, kind }) => after.get(name)?.kind !== kind).reverse()
    .map(({ name, kind }): FileStep<FileEntry> => ({
      action: "remove",
      release,
      path: fromStoredName(home, name),
      only: kind === "folder" ? "empty folder" : "file",
    })).filter(({ path }) => view.stat(path));

  // Where letter case is ignored, a file that is removed may look like the one that is wanted.
  const removed = new Set(view.foldsCase ? steps.map(({ path }) => path.toLowerCase()) : []);
  /** Folders that this update makes, so that nothing on the disk can be in them. */
  const newFolders = new Set<string>();
  for (const entry of desired) {
    const { name } = entry;
    const parent = parentName(name);
    if (parent !== "" && after.get(parent)?.kind !== "folder") {
      throw new UpstepError(
        "unsafe",
        `The release holds ${name}, but ${parent} is not one of its folders. Publish it again.`,
      );
    }
    const at = { release, path: fromStoredName(home, name) };
    const old = before.get(name);
    const isNew = newFolders.has(parent) ||
      removed.size > 0 && removed.has(at.path.toLowerCase()) ||
      old !== undefined && old.kind !== entry.kind && old.kind !== "folder";
    const stat = isNew ? undefined : view.stat(at.path);
    if (entry.kind === "link") {
      if (stat?.kind !== "link" || view.readLink(at.path).replaceAll("\\", "/") !== entry.target) {
        steps.push({ ...at, action: "link", target: entry.target });
      }
    } else if (entry.kind === "folder" && stat?.kind !== "folder" && stat?.kind !== "link") {
      newFolders.add(name);
      steps.push({ ...at, action: "mkdir", mode: entry.mode, replacesFile: true });
    } else if (
      entry.kind === "file" &&
      (!stat || entry.sha256 === UNKNOWN_HASH || !context.matches(at.path, expecting(entry), stat))
    ) {
      steps.push({ ...at, action: "install", content: entry, mode: entry.mode });
    } else if (
      entry.mode !== undefined && stat?.mode !== entry.mode && stat?.kind !== "link" &&
      platform.os !== "windows"
    ) {
      // A mode that the operator set stands, until a release changes it.
      const releaseChangesIt = old
        ? old.kind !== "link" && old.mode !== entry.mode
        : entry.kind === "file";
      if (releaseChangesIt && !context.keeps?.(name)) {
        steps.push({ ...at, action: "chmod", value: entry.mode.toString(8) });
      }
    }
  }
  return steps;
}
