import { join } from "@std/path";
import { fromStoredName, JUPIDATOR_RECORD } from "../../base/paths.ts";
import { encodePath } from "../../base/urls.ts";
import { formatRecord, parseRecord } from "../../formats/jupidator/record.ts";
import { type Inventory, inventoryAfter, readInventory } from "../../record/inventory.ts";
import type { Installation, State } from "../../record/state.ts";
import type { Catalog } from "../../plan/catalog/catalog.ts";
import type { PlanContext } from "../../plan/context.ts";
import { expecting, sha256In } from "../../plan/payload.ts";
import { planReleases, reportProblems } from "../../plan/catalog/planner.ts";
import { Resolver } from "../../plan/catalog/resolve.ts";
import { selectReleases, type Version, versionOf } from "../../plan/catalog/select.ts";
import type { Step } from "../../plan/step.ts";
import type { TreeEntry } from "../../plan/tree.ts";
import { statOf, unlessMissing } from "../../system/files.ts";
import { planContext } from "../../operations/plan_context.ts";
import { type Change, isHeldBack, type Proposal } from "../source.ts";
import type { Session } from "../../operations/session.ts";

export interface CatalogSource {
  catalog: Catalog;
  url: string;
  name: string;
}

/** The context of a manifest, whose variables include the installed version. */
export function manifestContext(
  context: PlanContext,
  { format }: Catalog,
  installed: Version | undefined,
): PlanContext {
  const builtins = {
    RELEASE: () => String(installed?.number ?? 0),
    VERSION: () => installed?.version ?? "0",
  };
  return { ...context, variables: context.variables.extended(builtins, format === "updatescript") };
}

/** Plans an update from any of the three manifest formats. */
export function proposeFromCatalog(
  session: Session,
  state: State,
  source: CatalogSource,
  isCheck: boolean,
): Proposal {
  const { settings, reporter, workspace } = session;
  const { catalog, url, name } = source;
  const { format, history } = catalog;
  const base = planContext(session, state.installed, name);
  reportProblems(
    {
      ...catalog,
      problems: catalog.problems.filter(({ severity, release }) =>
        severity === "error" && release === undefined
      ),
    },
    [],
    base,
  );
  const recorded = state.installed ??
    (format === "jupidator" ? jupidatorRecord(settings.home) : undefined);
  const selection = selectReleases(catalog, { ...settings, recorded });
  selection.warnings.forEach((warning) => reporter.warn(warning));
  const installation = (version: Version): Installation => ({
    ...versionOf(version),
    format,
    source: url,
  });
  const from = state.installed ?? (selection.from && installation(selection.from));
  const context = manifestContext(
    { ...base, hypothetical: base.hypothetical || isCheck },
    catalog,
    selection.from,
  );
  const resolver = new Resolver(catalog, { manifestUrl: url, mirrors: settings.mirrors }, context);
  const icon = catalog.icon &&
    (URL.canParse(catalog.icon) ? catalog.icon : resolver.locator.base + encodePath(catalog.icon));

  const newest = selection.pending.at(-1);
  if (newest && isHeldBack(session, state, newest.version)) return { from, icon };
  const steps = planReleases(catalog, selection.pending, resolver, context);
  const isUpdate = history === "mirrored" ? steps.length > 0 : newest !== undefined;
  const to = newest ? installation(newest) : settings.from === undefined ? undefined : from;
  if (!to || !isUpdate && to.version === state.installed?.version) return { from, icon };

  const { launcher } = catalog;
  const change: Change = {
    to,
    isUpdate,
    releases: history === "mirrored"
      ? []
      : selection.pending.map(({ version, notes, notesUrl }) => ({
        version,
        notes,
        url: notesUrl,
      })),
    steps: format === "jupidator" && isUpdate ? [...steps, recordStep(settings.home, to)] : steps,
    context,
    launcher: launcher && (() => resolver.program(launcher)),
    inventory: (plan) =>
      history === "mirrored" ? mirroredInventory(catalog, context.home) : inventoryAfter(
        workspace,
        readInventory(workspace, state.installed),
        plan.steps,
        (entry) => isOnDisk(entry, context),
      ),
  };
  return { from, change, icon };
}

function jupidatorRecord(home: string): Version | undefined {
  return parseRecord(
    unlessMissing(() => Deno.readTextFileSync(join(home, JUPIDATOR_RECORD))) ?? "",
  );
}

/** Jupidator's own record changes in the same transaction, so the two always agree. */
function recordStep(home: string, to: Version): Step {
  const payload = {
    urls: [],
    expected: { digests: [] },
    packaging: { kind: "plain" as const },
    text: formatRecord(to),
  };
  return {
    action: "install",
    release: to.version,
    path: join(home, JUPIDATOR_RECORD),
    content: { payload },
  };
}

function isOnDisk(entry: TreeEntry, { home, matches }: PlanContext): boolean {
  const path = fromStoredName(home, entry.name);
  return entry.kind === "file"
    ? matches(path, expecting(entry))
    : statOf(path)?.kind === entry.kind;
}

function mirroredInventory({ releases: [{ directives }] }: Catalog, home: string): Inventory {
  const entries = directives.filter((directive) => directive.kind === "download").map((
    { name, mode, downloaded },
  ): TreeEntry => ({
    kind: "file",
    name,
    mode,
    size: downloaded.size ?? statOf(fromStoredName(home, name))?.size ?? 0,
    sha256: sha256In(downloaded) ?? "",
  }));
  return { entries, origins: [] };
}
