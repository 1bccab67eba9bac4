import { join } from "@std/path";
import { UpstepError } from "../../base/errors.ts";
import { JUPIDATOR_RECORD } from "../../base/paths.ts";
import { statOf } from "../../fs/files.ts";
import type { PlanContext } from "../../plan/context.ts";
import { releaseOf } from "../../record/installation.ts";
import type { State } from "../../record/state.ts";
import type { Versions } from "../../record/versions.ts";
import { type Machine, planContext } from "../plan_context.ts";
import type { FirstLook } from "./first_look.ts";
import { asInherited, inCurrentVersion } from "./inheritance.ts";
import { VersionPaths } from "./paths.ts";
import { Shares } from "./shares.ts";

/** What is not given is as the folder has it on record. */
export interface LayoutSettings {
  home: string;
  layout?: "in-place" | "versions";
  shared?: string[];
  retain?: number;
  precheck?: string;
  from?: string;
}

const DEFAULT_RETAIN = 3;

/** The state, with `versions` exactly if this run uses that layout, and then as the disk has them. */
export function laidOut(settings: LayoutSettings, state: State): State {
  const paths = new VersionPaths(settings.home);
  const usesVersions = settings.layout
    ? settings.layout === "versions"
    : state.versions !== undefined;
  if (usesVersions) {
    return { ...state, previous: undefined, versions: versionsFor(settings, state, paths) };
  }
  if (state.versions && paths.linkedFolder() !== undefined) {
    throw new UpstepError(
      "usage",
      `${paths.home} has --layout versions. To change that, stop the application, move the files of current/ and shared/ up into ${paths.home} in place of any links, remove current and versions/, and run this again.`,
    );
  }
  const stray = {
    "--share": settings.shared?.[0],
    "--retain": settings.retain,
    "--precheck": settings.precheck,
  };
  const [flag] = Object.entries(stray).find(([, value]) => value !== undefined) ?? [];
  if (flag) {
    throw new UpstepError(
      "usage",
      `${flag} needs --layout versions. Give that too, or leave it out.`,
    );
  }
  return { ...state, versions: undefined };
}

function versionsFor(settings: LayoutSettings, state: State, paths: VersionPaths): Versions {
  const { home, current } = paths;
  const [recorded, linked] = [state.versions, paths.linkedFolder()];
  if (linked === undefined && statOf(current)) {
    const cause =
      `${current} is in the way: --layout versions needs that name for a link into versions/`;
    throw new UpstepError("conflict", `${cause}. Move it away.`);
  }
  const version = releaseOf(state)?.version ?? settings.from;
  const isInPlace = (version ?? "none") !== "none" || statOf(join(home, JUPIDATOR_RECORD));
  if (!recorded && linked === undefined && isInPlace) {
    const name = paths.freeName(version ?? "old");
    throw new UpstepError(
      "usage",
      `${home} holds an application in place. To change its layout, stop it, move its files into versions/${name}/, run "ln -s versions/${name} current" there, point its service at ${current}, and run this again.`,
    );
  }
  const exists = (folder: string | undefined): boolean =>
    folder !== undefined && statOf(paths.folder(folder))?.kind === "folder";
  const own = recorded?.current ?? linked;
  return {
    shared: settings.shared ?? recorded?.shared ?? [],
    retain: settings.retain ?? recorded?.retain ?? DEFAULT_RETAIN,
    // A folder that is gone counts for as long as the link leads to another in its place.
    current: exists(own) || exists(linked) ? own : undefined,
    others: recorded?.others.filter(({ folder }) => exists(folder)) ?? [],
  };
}

/** The folder in which the application's files are found. */
export function rootOf(home: string, { versions }: State): string {
  return versions ? new VersionPaths(home).current : home;
}

/** Why `current` is not the version on record, if it is not. */
export function strayLink(home: string, { versions }: State): string | undefined {
  if (versions?.current === undefined) return undefined;
  const paths = new VersionPaths(home);
  const linked = paths.linkedFolder();
  if (linked === versions.current) return undefined;
  const actual = linked === undefined ? "is missing" : `points to versions/${linked}`;
  return `${paths.current} ${actual}, and versions/${versions.current} is on record`;
}

/** Shows the planner the installed application, as it is. */
export function installedContext(
  machine: Machine,
  { versions }: State,
  name = "",
  hypothetical = false,
): PlanContext {
  if (!versions) return planContext(machine, name, { hypothetical });
  const paths = new VersionPaths(machine.settings.home);
  const base = planContext(machine, name, { hypothetical, home: paths.current });
  return inCurrentVersion(base, new Shares(paths, versions.shared));
}

/** What an update starts from. */
export function startingContext(
  machine: Machine,
  state: State,
  name: string,
  look: FirstLook,
  { hypothetical = false, replacesTree = false },
): PlanContext {
  const context = installedContext(machine, state, name, hypothetical);
  if (!state.versions) return context;
  return asInherited(
    context,
    new Shares(new VersionPaths(machine.settings.home), state.versions.shared),
    look,
    replacesTree,
  );
}
