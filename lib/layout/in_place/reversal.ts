import { UpstepError } from "../../base/errors.ts";
import { fromStoredName, isWithin } from "../../base/paths.ts";
import { statOf, walkFolder } from "../../fs/files.ts";
import type { Policy } from "../../plan/gate/policy.ts";
import type { Restoration, Step } from "../../plan/step.ts";
import type { TreeEntry } from "../../plan/tree.ts";
import type { State } from "../../record/state.ts";
import type { Workspace } from "../../record/workspace.ts";
import {
  type Batch,
  keptBackup,
  type Placed,
  placedBy,
  readBatch,
  type Swap,
} from "../../transaction/swap/batch.ts";

/** The way back from a committed transaction. */
export interface Reversal {
  steps: Step[];
  /** The fingerprints of what the transaction placed, by path. */
  fingerprints: Map<string, string[]>;
}

/** The record stands in for what an older upstep did not note. */
export function reversalOf(
  workspace: Workspace,
  previous: NonNullable<State["previous"]>,
  recorded: Policy["recorded"],
): Reversal {
  const release = (previous.installed ?? previous.claimed)?.version ?? "";
  const at = (name: string): string => fromStoredName(workspace.home, name);
  const placedByAll = (swaps: Swap[]): Placed[] =>
    swaps.flatMap((swap) => placedBy(swap, workspace.home));
  const batches = Array.from(
    { length: previous.batches },
    (_, index) => readBatch(workspace, previous.transaction, index + 1),
  );

  function reverseSwap(swap: Swap): Step[] {
    const path = at(swap.path);
    if (isWithin(workspace.folder, path)) return [];
    const isOverwritten = swap.backup !== undefined && !swap.moves;
    const removals = (isOverwritten ? [] : placedBy(swap, workspace.home)).reverse().map((
      { path, isFolder },
    ): Step => ({ action: "remove", release, path, only: isFolder ? "empty folder" : "file" }));
    if (swap.backup === undefined) return removals;
    const from = keptBackup(workspace, previous.transaction, swap.backup);
    const restores = isOverwritten
      ? whatSurvives(swap, from, recorded(path))
      : { mode: swap.closedMode };
    // What was set aside is the same file, and must not change with the one that comes back.
    const asCopy = (swap.setAside ?? []).length > 0;
    return [...removals, ...restoring(from, path, { ...restores, asCopy }, release)];
  }

  function reverseBatch({ attributes, respellings, changes }: Batch): Step[] {
    // A new folder's mode is part of placing it, and has nothing to go back to.
    const placed = new Set(placedByAll(changes).map(({ path }) => path));
    return [
      ...attributes.filter(({ path }) => !placed.has(at(path))).reverse()
        .flatMap((change) => reverseAttributes(change, at(change.path), release)),
      ...changes.toReversed().flatMap(reverseSwap),
      ...respellings.map(({ from, to }): Step => ({
        action: "rename",
        release,
        from: at(to),
        path: at(from),
      })),
      // A renamed file shares its inode with its backup, so its mode must be back before that is read.
      { action: "wait", release, milliseconds: 0 },
    ];
  }

  const fingerprints = new Map<string, string[]>();
  for (const { path, fingerprint } of placedByAll(batches.flatMap(({ changes }) => changes))) {
    if (fingerprint) fingerprints.set(path, [...fingerprints.get(path) ?? [], fingerprint]);
  }
  return { steps: batches.toReversed().flatMap(reverseBatch), fingerprints };
}

/** What the update did not change stays as it is now, since the operator may have changed it. */
function whatSurvives(
  { given }: Swap,
  backup: string,
  recorded: TreeEntry | undefined,
): Restoration {
  const recordedMode = recorded?.kind === "file" ? recorded.mode : undefined;
  const saved = statOf(backup);
  return {
    keepsMode: saved?.mode === (given?.mode ?? recordedMode),
    keepsOwner: !given || given.uid === saved?.uid && given.gid === saved?.gid,
    keepsExtended: true,
  };
}

/** A step for each thing in a backup, so that the gate judges each. */
function restoring(from: string, path: string, restores: Restoration, release: string): Step[] {
  const stat = statOf(from);
  if (!stat) {
    throw new UpstepError(
      "damaged-state",
      `Cannot roll back: the old ${path} is no longer in ${from}. Use "update --to" or reinstall.`,
    );
  }
  const step = { action: "copy", release, createParents: true } as const;
  return [
    { ...step, from, path, restores },
    ...Array.from(stat.kind === "folder" ? walkFolder(from) : [], (inner) => ({
      ...step,
      from: inner.path,
      path: fromStoredName(path, inner.name),
      restores: { asCopy: restores.asCopy },
    })),
  ];
}

function reverseAttributes(
  { before: { mode, uid, gid }, after, kind }: Batch["attributes"][number],
  path: string,
  release: string,
): Step[] {
  const step = { release, path, only: kind, ifExists: true, implied: true };
  const changesOwner = uid !== after.uid || gid !== after.gid;
  // chown clears the set-id bits.
  const changesMode = mode !== after.mode || mode > 0o777;
  return [
    ...changesOwner ? [{ ...step, action: "chown", value: `${uid}:${gid}` } as const] : [],
    ...changesMode ? [{ ...step, action: "chmod", value: mode.toString(8) } as const] : [],
  ];
}
