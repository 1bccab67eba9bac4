import { UpstepError } from "../../base/errors.ts";
import { fromStoredName, NEW_DEFAULT } from "../../base/paths.ts";
import { quoted } from "../../base/wording.ts";
import { statOf } from "../../fs/files.ts";
import type { PlanContext } from "../../plan/context.ts";
import { stepsOf } from "../../plan/gate/admitted.ts";
import type { FileStep } from "../../plan/step.ts";
import type { EntryFinder } from "../../plan/tree.ts";
import { releaseOf } from "../../record/installation.ts";
import { readEntries } from "../../record/inventory.ts";
import type { State } from "../../record/state.ts";
import {
  type KeptVersion,
  keptVersions,
  versionBefore,
  type Versions,
} from "../../record/versions.ts";
import type { Change } from "../../transaction/change.ts";
import { swapFiles } from "../../transaction/phases/batch.ts";
import { entryFinder, recordedIn } from "../gate_policy.ts";
import type { Machine } from "../plan_context.ts";
import { compareTrees, type TreeChange, unreadableWarning } from "./compare_trees.ts";
import { layoutGate } from "./contexts.ts";
import { isAsReleased } from "./remove_version.ts";
import { ShareLinker } from "./share_linker.ts";
import type { Shares } from "./shares.ts";

/** The version that `rollback --to` names, or else the one before. */
export function rollbackTarget(
  state: State,
  versions: Versions,
  to: string | undefined,
): KeptVersion {
  const kept = keptVersions(state);
  const target = to === undefined
    ? versionBefore(versions)
    : kept.find((version) => releaseOf(version)?.version === to) ??
      kept.find(({ folder }) => folder === to);
  if (target) return target;
  const names = kept.map((version) => releaseOf(version)?.version ?? version.folder).join(", ");
  throw to === undefined
    ? new UpstepError(
      "failed",
      `There is no previous version to go back to. Those here are: ${names || "none"}.`,
    )
    : new UpstepError(
      "usage",
      `--to ${
        quoted(to)
      } is not among the versions here: ${names}. "upstep update --to" fetches another.`,
    );
}

/** Points `current` to a version that is on the disk. The application's files go along. */
export function switchVersion(
  machine: Machine,
  installedContext: PlanContext,
  shares: Shares,
  target: KeptVersion,
  record: Change["record"],
): Change {
  const [{ paths }, { installed }] = [shares, target];
  const [folder, release] = [paths.folder(target.folder), releaseOf(target)?.version ?? ""];
  if (!statOf(folder)) {
    throw new UpstepError(
      "conflict",
      `${folder} is gone. "upstep rollback --to" switches to another version.`,
    );
  }
  const recorded = entryFinder(() => readEntries(machine.workspace, installed));
  const gate = layoutGate(machine, {
    recorded: recordedIn(folder, recorded),
    wrote: (path) => path === paths.current,
  });
  const linker = new ShareLinker(machine, shares, folder, release, recorded);
  const switching = gate.pass([paths.switchStep(target.folder, release)]) as FileStep<never>[];
  return {
    steps: switching,
    prepare: (transaction) => linker.begin(transaction),
    apply(transaction) {
      const carrying = carriedFiles(installedContext, shares, folder, recorded)
        .flatMap((change) => stepsFor(change, paths.current, folder, release));
      const carried = swapFiles(transaction, carrying, gate);
      linker.linkAll(transaction);
      swapFiles(transaction, switching, gate);
      return Promise.resolve([...stepsOf(carried?.admitted), ...switching]);
    },
    record,
  };
}

/** What the application no longer has goes from the other version too, unless that is its release's. */
function carriedFiles(
  { keeps, tell, home: current }: PlanContext,
  shares: Shares,
  folder: string,
  recorded: EntryFinder,
): TreeChange[] {
  // With no version behind the link, there is nothing to go by.
  if (!statOf(fromStoredName(current, ".")) || !keeps) return [];
  const isFollowed = shares.followed();
  // Each version has its own release's defaults.
  const goesAlong = (name: string): boolean => keeps(name) && !name.endsWith(NEW_DEFAULT);
  const isReleases = (name: string): boolean => {
    const [path, entry] = [fromStoredName(folder, name), recorded(name)];
    return entry?.kind === "folder" || isAsReleased(path, statOf(path), entry);
  };
  const { changes, unreadable } = compareTrees(current, folder, {
    takes: (name) => isFollowed(name) ?? goesAlong(name),
    drops: (name) =>
      goesAlong(name) && !shares.isLinked(folder, name) &&
      !isReleases(name),
  });
  for (const name of unreadable) tell(unreadableWarning(fromStoredName(current, name)));
  return changes;
}

function stepsFor(
  change: TreeChange,
  from: string,
  to: string,
  release: string,
): FileStep<never>[] {
  const at = { release, path: fromStoredName(to, change.name) };
  if (change.action === "remove") return [{ ...at, action: "remove", only: change.only }];
  const { name, source: { kind, mode, uid, gid }, target } = change;
  if (kind !== "folder" || !target) {
    const restores = { asCopy: true };
    return [{
      ...at,
      action: "copy",
      from: fromStoredName(from, name),
      restores,
      createParents: true,
    }];
  }
  return [
    ...Deno.uid() === 0 ? [{ ...at, action: "chown", value: `${uid}:${gid}` } as const] : [],
    { ...at, action: "chmod", value: mode.toString(8) },
  ];
}
