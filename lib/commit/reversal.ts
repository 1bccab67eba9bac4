import { basename } from "@std/path";
import { UpstepError } from "../base/errors.ts";
import { fromStoredName, isWithin } from "../base/paths.ts";
import type { Step } from "../plan/step.ts";
import { statOf } from "../system/files.ts";
import { type Batch, type Change, readBatch } from "./journal.ts";
import type { State } from "../record/state.ts";
import type { Workspace } from "../record/workspace.ts";

/** The steps that take the files back to before a committed transaction. */
export function reversalOf(workspace: Workspace, previous: NonNullable<State["previous"]>): Step[] {
  const release = previous.installed?.version ?? "";
  const at = (name: string): string => fromStoredName(workspace.home, name);

  function reverseChange({ path: name, staged, backup, moves, contents }: Change): Step[] {
    const path = at(name);
    if (isWithin(workspace.folder, path)) return [];
    const placed = staged !== undefined && (moves || backup === undefined)
      ? [contents ? "/" : "", ...contents ?? []]
      : [];
    const removals = placed.reverse().map((part): Step => ({
      action: "remove",
      release,
      path: fromStoredName(path, part.replace(/\/$/, "")),
      only: part.endsWith("/") ? "empty folder" : "file",
      within: path,
    }));
    if (backup === undefined) return removals;
    const from = workspace.path("transactions", previous.transaction, "old", basename(at(backup)));
    if (statOf(from)) {
      return [...removals, {
        action: "copy",
        release,
        from,
        path,
        restores: true,
        createParents: true,
      }];
    }
    throw new UpstepError(
      "damaged-state",
      `Cannot roll back: the old ${path} is no longer in ${from}. Use "update --to" or reinstall.`,
    );
  }

  function reverseAttributes(
    { path: name, before: { mode, uid, gid }, after }: Batch["attributes"][number],
  ): Step[] {
    const step = { release, path: at(name), ifExists: true };
    const owner: Step[] = uid === after.uid && gid === after.gid
      ? []
      : [{ ...step, action: "chown", value: `${uid}:${gid}` }];
    return [...owner, { ...step, action: "chmod", value: mode.toString(8) }];
  }

  return Array.from(
    { length: previous.batches },
    (_, index) => readBatch(workspace, previous.transaction, previous.batches - index),
  )
    .flatMap(({ attributes, respellings, changes }): Step[] => [
      ...attributes.toReversed().flatMap(reverseAttributes),
      ...changes.toReversed().flatMap(reverseChange),
      ...respellings.map(({ from, to }): Step => ({
        action: "rename",
        release,
        from: at(to),
        path: at(from),
      })),
      // A renamed file shares its inode with its backup, so its mode must be back before that is read.
      { action: "wait", release, milliseconds: 0 },
    ]);
}
