import { globToRegExp, isAbsolute, join, resolve } from "@std/path";
import { hasDriveLetter, JUPIDATOR_RECORD, toStoredName } from "../base/paths.ts";
import { HOST, platformName } from "../base/platform.ts";
import { lazy } from "../base/tasks.ts";
import { readInventory } from "../record/inventory.ts";
import type { Installation } from "../record/state.ts";
import type { PlanContext } from "../plan/context.ts";
import { describeProblem } from "../plan/problem.ts";
import { parentName } from "../plan/tree.ts";
import { Variables } from "../plan/variables.ts";
import { folderVariables, machineVariables } from "../system/builtins.ts";
import type { FileStatus } from "../system/file_status.ts";
import { realPathOf } from "../system/files.ts";
import { liveView } from "../system/live_view.ts";
import type { Session } from "./session.ts";

/** Shows the planner this machine. `manifest` names the source in warnings. */
export function planContext(
  session: Session,
  installed: Installation | undefined,
  manifest: string,
): PlanContext {
  const { settings, workspace, hashes, reporter } = session;
  const { home, platform } = settings;
  const workFolder = workspace.path("work");
  const folders = folderVariables(home, workFolder, platform);
  const variables = new Variables(
    settings.variables,
    { ...folders, ...machineVariables(platform) },
    (name) => Deno.env.get(name),
  );
  const view = liveView(home);
  const owned = lazy(() =>
    new Set(readInventory(workspace, installed).entries.map(({ name }) => name))
  );
  const realHome = lazy(() => realPathOf(home));
  return {
    home,
    platform,
    view,
    variables,
    workFolder,
    ownFiles: [...settings.ownFiles, join(home, JUPIDATOR_RECORD)],
    vitalFolders: lazy(() =>
      [
        ...Object.keys(folders),
        ...Object.keys(settings.variables).filter((name) => !/^appexec$/i.test(name)),
      ]
        .flatMap((name) => variables.lookUp(name) || [])
        .filter((value) => isAbsolute(value) || hasDriveLetter(value))
        .map((value) => isAbsolute(value) ? resolve(value) : value)
    ),
    matches: (path, expected, stat) =>
      hashes.matches(path, expected, stat as FileStatus | undefined),
    owns: (path) => owned().has(toStoredName(realHome(), path)),
    keeps: keepRule(settings.keep, view.foldsCase),
    confine: settings.confine,
    distribution: settings.distribution,
    hypothetical: platformName(platform) !== platformName(HOST),
    warn: (problem) => reporter.warn(describeProblem(manifest, problem)),
  };
}

/** A glob starts at the application folder, and one that matches a folder keeps all below it. */
function keepRule(globs: readonly string[], caseInsensitive: boolean): PlanContext["keeps"] {
  if (globs.length === 0) return undefined;
  const patterns = globs.map((glob) =>
    globToRegExp(glob.replace(/^\.\/|\/+$/g, ""), { caseInsensitive })
  );
  const keeps = (name: string): boolean =>
    name !== "" && (patterns.some((pattern) => pattern.test(name)) || keeps(parentName(name)));
  return keeps;
}
