// What an update or a rollback says of the version that it has switched to. `context` shows that one.
import { JUPIDATOR_RECORD } from "../../base/paths.ts";
import type { Reporter } from "../../base/reporter.ts";
import { counted, inBrief } from "../../base/wording.ts";
import type { PlanContext } from "../../plan/context.ts";
import type { Standing } from "../../record/installation.ts";
import { readEntries } from "../../record/inventory.ts";
import type { Workspace } from "../../record/workspace.ts";
import { findDamaged } from "../damage.ts";
import { compareTrees } from "./compare_trees.ts";

export function warnOfDamage(
  workspace: Workspace,
  context: PlanContext,
  { installed }: Standing,
): void {
  const entries = readEntries(workspace, installed);
  const damaged = entries.length > 0 ? findDamaged(entries, context) : [];
  if (damaged.length === 0) return;
  const files = `${counted(damaged.length, "file")} changed or missing, first ${damaged[0].name}`;
  context.tell(
    `Version ${installed?.version} has ${files}. "upstep verify --repair" restores them.`,
  );
}

/** `folder` is that of the version that was left. */
export function warnOfFilesLeft(
  workspace: Workspace,
  { home, keeps, tell }: PlanContext,
  { installed, folder }: Standing & { folder: string },
  command: "update" | "rollback",
): void {
  if (!installed) return;
  const owned = new Set([
    JUPIDATOR_RECORD,
    ...readEntries(workspace, installed).map(({ name }) => name),
  ]);
  const takes = (name: string): boolean => !owned.has(name) && !keeps?.(name);
  const left = compareTrees(folder, home, { takes, drops: () => false }).changes
    .filter((change) => change.action === "copy" && change.source.kind !== "folder");
  if (left.length === 0) return;
  const files = `${counted(left.length, "file")} that no release has, in ${folder}`;
  const names = inBrief(left.map(({ name }) => name));
  tell(
    `The ${command} leaves behind ${files}: ${names}. It takes along only what --keep or --share names.`,
  );
}

export function warnOfUnsharedData(names: string[], reporter: Reporter): void {
  for (const name of names) {
    reporter.warn(
      `The data in ${name} is copied into each version, and set aside when that is dropped. --share ${name} keeps it once.`,
    );
  }
}
