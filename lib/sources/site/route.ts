import { fromStoredName } from "../../base/paths.ts";
import type { PlanContext } from "../../plan/context.ts";
import { stepsOf } from "../../plan/gate/admitted.ts";
import type { ExecStep } from "../../plan/step.ts";
import { byName, type FileEntry, filesOf, type TreeEntry } from "../../plan/tree.ts";
import { treeSteps } from "../../plan/tree_steps.ts";
import type { SiteRelease } from "../../site/format.ts";
import { pool } from "../../workers/pool.ts";
import type { Request, Route } from "../source.ts";
import type { SiteIdentity } from "./identity.ts";
import type { Migrations } from "./migrations.ts";
import { entriesOfTree, type Site } from "./objects.ts";
import { learnTree, supplyTree } from "./supply.ts";

/** More threads would only wait for the disk. A list takes some forty bytes for each file. */
const MAX_THREADS = 4, LIST_BYTES_PER_THREAD = 4096;

/** The way from the disk as it is to a release's tree, and then through the commands that are due. */
export async function routeTo(
  site: Site,
  request: Request,
  start: SiteIdentity | undefined,
  desired: SiteRelease,
  { due, warnings }: Migrations,
): Promise<Route<FileEntry>> {
  const { context } = site;
  const recorded = request.inventory().entries;
  const isOnTop = start !== undefined && start === request.recorded;
  // An older upstep could record part of a tree, so its inventory is not trusted.
  const isRecordWhole = isOnTop && request.isInstalled && start.native.channels !== undefined;
  const startTree = isRecordWhole
    ? recorded
    : start && await entriesOfTree(site.objects, start.native.tree);
  if (start && !startTree && !request.isInstalled) context.tell(noFileList(start.version));
  const owned = isOnTop ? startTree ?? recorded : overlaid(startTree ?? [], recorded);

  const base = start && startTree && { tree: start.native.tree, entries: startTree };
  // A worker takes a while to start, so it is started before the list is fetched.
  if (!base) pool.growTo(Math.min(MAX_THREADS, desired.tree.size / LIST_BYTES_PER_THREAD));
  const tree = await learnTree(site, desired, base, owned);
  if (start || warnings.length > 0 && isOccupied(tree.entries, request, context)) {
    warnings.forEach(context.tell);
  }
  return {
    steps: [
      ...treeSteps(owned, tree.entries, desired.version, context),
      ...commandsOf(due, context.home),
    ],
    context,
    adopted: startTree && !isRecordWhole ? { entries: owned, origins: [] } : undefined,
    supply: (admitted) => supplyTree(site, tree, stepsOf(admitted)),
  };
}

function noFileList(version: string): string {
  return `The site no longer lists the files of ${version}, so any that only that release had stay here.`;
}

/** What another source has installed lies over what the site had. */
function overlaid(beneath: TreeEntry[], above: TreeEntry[]): TreeEntry[] {
  const entries = new Map([...beneath, ...above].map((entry) => [entry.name, entry]));
  return [...entries.values()].sort(byName);
}

/** Whether some version of the application is here, though the site cannot tell which. */
function isOccupied(
  entries: TreeEntry[],
  { recorded, selection }: Request,
  { home, view }: PlanContext,
): boolean {
  if (selection.from === "none") return false;
  return recorded !== undefined ||
    filesOf(entries).some(({ name }) => view.stat(fromStoredName(home, name)));
}

function commandsOf(releases: SiteRelease[], cwd: string): ExecStep[] {
  return releases.flatMap(({ version: release, run = [] }) =>
    run.map((program) => ({
      action: "exec" as const,
      release,
      program,
      args: [],
      cwd,
      wait: true,
      shell: true,
    }))
  );
}
