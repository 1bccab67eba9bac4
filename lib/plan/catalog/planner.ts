import { wouldRemove } from "../apply.ts";
import type { PlanContext } from "../context.ts";
import { Overlay } from "../overlay.ts";
import { LineError, Problems } from "../problem.ts";
import type { InstallStep, Step } from "../step.ts";
import { withAbsencesExcused } from "./absences.ts";
import {
  type Catalog,
  type CatalogRelease,
  type Directive,
  type DirectivePhase,
  isForHere,
  isReadyHere,
} from "./catalog.ts";
import { expandClearings } from "./clear.ts";
import { supersededPackages } from "./packages.ts";
import type { Resolver } from "./resolve.ts";

const PHASES: DirectivePhase[] = ["before", "mid", "after"];

/** The steps that take the disk through the pending releases. */
export function planReleases(
  catalog: Catalog,
  pending: CatalogRelease[],
  resolver: Resolver,
  context: PlanContext,
): Step[] {
  const isSnapshot = (release: CatalogRelease): boolean =>
    release.snapshot === true && isReadyHere(release, catalog, context);
  const releases = pending.slice(Math.max(0, pending.findLastIndex(isSnapshot)));
  const ignored = pending.flatMap(({ ignored = [] }) => ignored);
  const sparing = (directive: Directive): Directive =>
    directive.kind === "clear"
      ? { ...directive, spare: [...directive.spare, ...ignored] }
      : directive;
  reportProblems(catalog, releases, context);
  warnOfReplacedPrograms(pending.slice(0, pending.length - releases.length), context);
  const resolved = PHASES.flatMap((phase) =>
    releases.flatMap(({ directives, version }, order) =>
      directives
        .filter((directive) =>
          (directive.phase ?? "mid") === phase && applies(directive, catalog, context)
        )
        .map((directive) => resolver.step(sparing(directive), version, order))
    )
  );
  let steps = expandClearings(resolved, context);
  if (catalog.history === "numbered") {
    const superseded = supersededPackages(steps, context.view);
    steps = withAbsencesExcused(
      steps.filter((step) => step.action !== "install" || !superseded.has(step)),
      { conditional: conditionalFiles(catalog, resolver), superseded: [...superseded] },
    );
  }
  if (catalog.history !== "listed") steps = withoutOverruledRemovals(steps, context);
  if (catalog.history === "mirrored") steps = withoutWhatIsDone(steps, context);
  return steps;
}

/** Throws the first error that affects these releases. Other errors become warnings. */
export function reportProblems(
  catalog: Catalog,
  releases: CatalogRelease[],
  context: PlanContext,
): void {
  const applied = new Set<string | null | undefined>([
    undefined,
    ...releases.map(({ version }) => version),
  ]);
  const fatal = catalog.problems.find(({ severity, release }) =>
    severity === "error" && applied.has(release)
  );
  if (fatal) throw new LineError(fatal);
  catalog.problems.forEach(context.warn);
}

function warnOfReplacedPrograms(replaced: CatalogRelease[], { warn }: PlanContext): void {
  for (const { version, directives } of replaced) {
    const program = directives.find(({ kind, foreign }) => kind === "exec" && !foreign);
    if (!program) continue;
    const cause =
      `the programs of release ${version} are not run, since a later snapshot replaces it`;
    const fix = `If this machine needs them, update with --to ${version} first.`;
    warn({ severity: "warning", line: program.line, cause, fix });
  }
}

/** A file of an old release that can no longer be resolved is left out. */
function conditionalFiles({ releases }: Catalog, resolver: Resolver): InstallStep[] {
  return releases.flatMap(({ version, directives }) =>
    directives.flatMap((directive) => {
      if (directive.kind !== "download" || !directive.ifExists || directive.foreign) return [];
      const step = new Problems().attempt(() => resolver.step(directive, version));
      return step?.action === "install" ? step : [];
    })
  );
}

function applies(directive: Directive, catalog: Catalog, context: PlanContext): boolean {
  if (!isForHere(directive, catalog, context)) return false;
  if (
    context.platform.os !== "windows" || directive.kind !== "chmod" && directive.kind !== "chown"
  ) {
    return true;
  }
  const cause = `${directive.kind} is skipped, because Windows has no such attributes`;
  context.warn({ severity: "warning", line: directive.line, cause, fix: "Nothing needs doing." });
  return false;
}

/** A path's newest step wins: a file that comes back is replaced, and keeps its mode. */
function withoutOverruledRemovals(steps: Step[], { view }: PlanContext): Step[] {
  if (!steps.some(({ action }) => action === "remove")) return steps;
  const returning = new Map<string, "install" | "mkdir">();
  return steps.toReversed().filter((step) => {
    if (step.action === "exec") returning.clear();
    if (step.action === "mkdir" && step.replacesFile) returning.set(step.path, "mkdir");
    if (step.action === "install" && step.unpackTo === undefined && !step.ifExists) {
      returning.set(step.path, "install");
    }
    if (step.action !== "remove" || !returning.has(step.path)) return true;
    return returning.get(step.path) === "install"
      ? view.stat(step.path)?.kind !== "file"
      : step.only !== "file" || view.stat(step.path)?.kind === "link";
  }).reverse();
}

/** A mirrored manifest repeats itself on every run; only what differs from the disk is a step. */
function withoutWhatIsDone(steps: Step[], { view }: PlanContext): Step[] {
  const disk = new Overlay(view);
  const planned = new Set<string>();
  return steps.filter((step) => {
    if (step.action === "install") planned.add(step.path);
    if (step.action === "mkdir") return !disk.following(step.path).isFolder;
    if (step.action !== "remove" || planned.has(step.path)) return true;
    const slot = disk.at(step.path);
    if (!slot.entry) return false;
    if (wouldRemove(slot, step)) slot.clear();
    return true;
  });
}
