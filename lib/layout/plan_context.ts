import { isAbsolute, join, resolve } from "@std/path";
import { lazy, memoised } from "../base/async.ts";
import { hasDriveLetter, JUPIDATOR_RECORD } from "../base/paths.ts";
import { HOST, type Platform, platformName } from "../base/platform.ts";
import type { FileStatus } from "../fs/file_status.ts";
import { forAnyReader, liveView } from "../fs/live_view.ts";
import { folderVariables, machineVariables } from "../host/builtins.ts";
import type { PlanContext } from "../plan/context.ts";
import { describeProblem } from "../plan/problem.ts";
import { Variables } from "../plan/variables.ts";
import type { HashCache } from "../record/hash_cache.ts";
import type { Workspace } from "../record/workspace.ts";
import { EditedFiles } from "./edited_files.ts";
import { keepRule } from "./keep_rule.ts";

export interface PlanSettings {
  home: string;
  platform: Platform;
  variables: Record<string, string>;
  keep: string[];
  keepEdited: string[];
  confine: boolean;
  allowsOutsideLinks: boolean;
  distribution: boolean;
  /** upstep's executable, keys and secrets. */
  ownFiles: string[];
}

export interface Machine {
  settings: PlanSettings;
  workspace: Workspace;
  hashes: HashCache;
}

/** Shows the planner and the gate this machine. `manifest` names the source in warnings. */
export function planContext(
  { settings, workspace, hashes }: Machine,
  manifest: string,
  { hypothetical = false, home = settings.home } = {},
): PlanContext {
  const { platform } = settings;
  const workFolder = workspace.path("work");
  const folders = lazy(() => folderVariables(home, workFolder, platform));
  const variables = lazy(() =>
    new Variables(
      settings.variables,
      { ...folders(), ...machineVariables(platform) },
      (name) => Deno.env.get(name),
    )
  );
  const view = hypothetical ? forAnyReader(liveView(settings.home)) : liveView(settings.home);
  const tell = memoised((message: string) => workspace.reporter.warn(message));
  const [isKept, isWatched] = [settings.keep, settings.keepEdited].map((globs) =>
    keepRule(globs, home, { caseInsensitive: view.foldsCase })
  );
  const edits = isWatched &&
    new EditedFiles(workspace, hashes, home, (name) => isWatched(name) && !isKept?.(name));
  return {
    home,
    platform,
    view,
    get variables(): Variables {
      return variables();
    },
    workFolder,
    ownFiles: [...settings.ownFiles, join(home, JUPIDATOR_RECORD)],
    vitalFolders: lazy(() =>
      [
        ...Object.keys(folders()),
        ...Object.keys(settings.variables).filter((name) => !/^appexec$/i.test(name)),
      ]
        .flatMap((name) => variables().lookUp(name) || [])
        .filter((value) => isAbsolute(value) || hasDriveLetter(value))
        .map((value) => isAbsolute(value) ? resolve(value) : value)
    ),
    matches: (path, expected, stat) =>
      hashes.matches(path, expected, (stat ?? view.stat(path)) as FileStatus | undefined),
    keeps: edits ? (name) => isKept?.(name) || edits.has(name) : isKept,
    edits,
    confine: settings.confine,
    allowsOutsideLinks: settings.allowsOutsideLinks,
    distribution: settings.distribution,
    uid: Deno.uid() ?? undefined,
    hypothetical: hypothetical || platformName(platform) !== platformName(HOST),
    warn: (problem) => tell(describeProblem(manifest, problem)),
    tell: (message) => tell(message),
  };
}
