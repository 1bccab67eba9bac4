import { sha256Of } from "../../base/sha256.ts";
import { encodePath } from "../../base/urls.ts";
import { type Catalog, type CatalogRelease, isReadyHere } from "../../plan/catalog/catalog.ts";
import { optimise } from "../../plan/catalog/optimise.ts";
import { planReleases, reportProblems } from "../../plan/catalog/planner.ts";
import { Resolver } from "../../plan/catalog/resolve.ts";
import { selectReleases, type Version, versionOf } from "../../plan/catalog/select.ts";
import type { PlanContext } from "../../plan/context.ts";
import type { Download } from "../../plan/payload.ts";
import type { Step } from "../../plan/step.ts";
import type { ReleaseIdentity } from "../../record/installation.ts";
import type { PassedOver } from "../../record/standstill.ts";
import { pinnedAt } from "../constraints.ts";
import type { Candidate, Offer, Request, Route } from "../source.ts";
import { inventoryAfter, mirroredInventory } from "./inventory.ts";
import { jupidatorRecordStep, readJupidatorRecord } from "./jupidator_record.ts";

/** A manifest that has been read, and where it came from. */
export interface ReadManifest {
  catalog: Catalog;
  url: string;
  name: string;
  mirrors: string[];
}

/** Sets the final address and checksums of each download. */
type Provide = (steps: Step[]) => Promise<Step[]>;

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

/** What a manifest in any of the three formats offers. */
export function offerFromCatalog(
  manifest: ReadManifest,
  request: Request,
  provide: Provide,
): Offer {
  const { catalog, url, name, mirrors } = manifest;
  const machine = request.context(name);
  requireReadable(catalog, machine);
  const recorded = startingPoint(catalog, request, machine.home);
  const { from: start, pending, warnings } = selectReleases(catalog, {
    ...request.selection,
    to: request.selection.among?.at(-1) ?? request.selection.to,
    recorded,
  });
  warnings.forEach(machine.tell);
  if (request.isInstalled && start && isCutOff(start, catalog)) machine.tell(cutOff(name, start));
  const context = manifestContext(machine, catalog, start);
  const resolver = new Resolver(catalog, { manifestUrl: url, mirrors }, context);
  const end = pending.findLastIndex((release) => isReadyHere(release, catalog, context));
  const [newest, assumed] = [pending.slice(0, end + 1).at(-1), start && identify(manifest, start)];
  const planning = { catalog, pending, newest, resolver, context, request, provide };
  const isMirrored = catalog.history === "mirrored";
  const adopts = request.selection.from !== undefined &&
    !(request.isInstalled && request.recorded?.version === assumed?.version);
  const release = newest ? identify(manifest, newest) : adopts ? assumed : undefined;
  const next: Candidate | undefined = release && {
    release,
    advances: newest !== undefined && !isMirrored,
    notes: isMirrored ? [] : pending.slice(0, end + 1).map(({ version, notes, notesUrl: url }) => ({
      version,
      notes,
      url,
    })),
    route: () => Promise.resolve(routeThrough(planning)),
  };
  if (!next) reportProblems(catalog, [], context);
  const { icon } = catalog;
  return {
    name,
    listsWholeTrees: isMirrored,
    from: request.recorded ?? assumed,
    next,
    passedOver: [
      ...beyondPin(catalog, request.selection.to),
      ...pending.slice(end + 1).slice(-1).map(withoutSteps),
    ],
    icon: icon && (URL.canParse(icon) ? icon : resolver.locator.base + encodePath(icon)),
  };
}

export function withoutSteps({ version }: Version): PassedOver {
  return {
    version,
    code: "no-step",
    reason: "has no step for this machine, so it waits until the publisher adds one",
  };
}

function beyondPin({ releases }: Catalog, to: string | undefined): PassedOver[] {
  const { version, number } = releases.at(-1) ?? {};
  const isPinned = version !== undefined && to !== undefined && to !== version &&
    to !== String(number);
  return isPinned ? [{ version, ...pinnedAt(to) }] : [];
}

/** Throws the first error that belongs to no release. */
function requireReadable(catalog: Catalog, context: PlanContext): void {
  const problems = catalog.problems.filter(({ severity, release }) =>
    severity === "error" && release === undefined
  );
  reportProblems({ ...catalog, problems }, [], context);
}

/** How far this folder has followed the manifest, even if another source has been there since. */
function startingPoint(
  { format }: Catalog,
  { recorded, selection }: Request,
  home: string,
): Version | undefined {
  if (!recorded) return format === "jupidator" ? readJupidatorRecord(home) : undefined;
  if (selection.from !== undefined && !selection.fromIsDefault) return recorded;
  return recorded.beneath?.find((release) => release.format === format) ?? recorded;
}

/** Numbers need not be consecutive, so nothing shows how many releases went with the installed one. */
function isCutOff({ number = Infinity }: Version, { releases: [oldest] }: Catalog): boolean {
  return number < (oldest?.number ?? 0);
}

function cutOff(name: string, { version }: Version): string {
  return `${name} no longer lists ${version} or any earlier release, so upstep cannot tell whether steps were missed. Ask the publisher.`;
}

/** A release whose steps for this machine are corrected is another release. */
function identify(
  { catalog, url }: ReadManifest,
  release: Version | CatalogRelease,
): ReleaseIdentity & Version {
  const identity = { ...versionOf(release), format: catalog.format, source: url };
  if (catalog.history === "mirrored") return { ...identity, digest: release.version };
  const { directives = [] } =
    catalog.releases.find(({ version, number }) =>
      version === release.version && number === release.number
    ) ?? {};
  const steps = directives.filter(({ foreign }) => !foreign).map(({ line: _, ...step }) => step);
  return { ...identity, digest: sha256Of(JSON.stringify([release.number, steps])) };
}

interface Planning {
  catalog: Catalog;
  pending: CatalogRelease[];
  /** The one that the record moves to. */
  newest?: CatalogRelease;
  resolver: Resolver;
  context: PlanContext;
  request: Request;
  provide: Provide;
}

function routeThrough(
  { catalog, pending, newest, resolver, context, request, provide }: Planning,
): Route<Download> {
  const { format, history, launcher } = catalog;
  const steps = planReleases(catalog, pending, resolver, context);
  if (newest && format === "jupidator") steps.push(jupidatorRecordStep(context.home, newest));
  return {
    steps,
    context,
    launcher: launcher && (() => resolver.program(launcher)),
    supply: async (admitted) => ({
      steps: await provide(optimise(admitted, context)),
      inventory: ({ applied }) =>
        history === "mirrored"
          ? mirroredInventory(catalog, request.inventory, context)
          : inventoryAfter(request.inventory(), applied, context),
    }),
  };
}
