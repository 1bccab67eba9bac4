import { isWithin, rebased, toStoredName } from "../../base/paths.ts";
import { realPathOf } from "../../fs/files.ts";
import type { PlanContext } from "../../plan/context.ts";
import type { DiskView, Stat } from "../../plan/disk_view.ts";
import { Gate } from "../../plan/gate/gate.ts";
import type { Policy } from "../../plan/gate/policy.ts";
import { OWN_RIGHTS } from "../gate_policy.ts";
import { type Machine, planContext } from "../plan_context.ts";
import type { VersionPaths } from "./paths.ts";
import type { Shares } from "./shares.ts";

const A_LINK: Stat = { kind: "link", mode: 0o777, size: 0 };

/** Gives a path's name below `current`, whether or not it is written free of links. */
export function namesBelowCurrent(paths: VersionPaths): (path: string) => string | undefined {
  const roots = [paths.current, rebased(paths.current, paths.home, realPathOf(paths.home))];
  return (path) => {
    const root = roots.find((root) => isWithin(root, path));
    return root && toStoredName(root, path);
  };
}

/** From a context whose home is `current`: one that takes that link for the version's own folder. */
export function inCurrentVersion(
  base: PlanContext,
  paths: VersionPaths,
  shares: Shares,
): PlanContext {
  const [{ view, edits }, nameOf] = [base, namesBelowCurrent(paths)];
  const stat = (path: string): Stat | undefined => {
    if (nameOf(path) !== "") return view.stat(path);
    const folder = view.stat(realPathOf(path));
    return folder?.kind === "link" ? undefined : folder;
  };
  // A share's link climbs out of versions/NAME, which lies deeper than `current`.
  const readLink = (path: string): string => {
    const name = nameOf(path);
    return name && shares.isLinked(paths.current, name)
      ? paths.sharedPath(name)
      : view.readLink(path);
  };
  const isKept = (name: string): boolean => shares.find(name) !== undefined || !!base.keeps?.(name);
  return {
    ...base,
    view: { ...view, stat, readLink },
    keeps: shares.names.length > 0 ? isKept : base.keeps,
    edits: edits && {
      has: (name) => shares.find(name) === undefined && edits.has(name),
      adopt: (entries) => edits.adopt(entries),
    },
    shareOf: (name) => shares.find(name, shares.seededAtFirst()),
    refusesOutside: (path) => ({
      cause: `${path} is outside the version's folder`,
      fix: nameOf(path) === undefined
        ? "--layout versions cannot take that back by a switch, so this source needs --layout in-place."
        : "A link on its way leads out. Pass --share for that link, so that no release writes there.",
    }),
  };
}

/** The disk as if `current` led to another folder already. Steps then act there, just as they are. */
export function asIfSwitched(view: DiskView, paths: VersionPaths, folder: string): DiskView {
  const nameOf = namesBelowCurrent(paths);
  return {
    ...view,
    stat: (path) => nameOf(path) === "" ? A_LINK : view.stat(path),
    readLink: (path) => nameOf(path) === "" ? folder : view.readLink(path),
  };
}

/** For the steps that upstep itself makes in the application folder. */
export function layoutGate(machine: Machine, policy: Pick<Policy, "recorded" | "wrote">): Gate {
  return new Gate({
    ...planContext(machine, ""),
    keeps: undefined,
    edits: undefined,
    confine: false,
  }, {
    ...policy,
    operatorsFiles: "set aside",
    rights: OWN_RIGHTS,
  });
}
