import { type Machine, planContext } from "../layout/plan_context.ts";
import type { Catalog, Directive } from "../plan/catalog/catalog.ts";
import { PayloadLocator } from "../plan/catalog/locations.ts";
import type { PlanContext } from "../plan/context.ts";
import { EMPTY_DISK } from "../plan/disk_view.ts";
import type { Payload } from "../plan/payload.ts";
import type { Problems } from "../plan/problem.ts";
import { manifestContext } from "../sources/manifest/offer.ts";

/** A context for judging a manifest on its own, whatever is installed here. */
export function emptyContext(machine: Machine, catalog: Catalog, problems: Problems): PlanContext {
  const context = planContext(machine, "");
  const empty = { view: EMPTY_DISK, hypothetical: true, matches: () => false, keeps: undefined };
  return manifestContext(
    { ...context, ...empty, warn: (problem) => problems.add(problem) },
    catalog,
    undefined,
  );
}

export interface ListedPayload {
  payload: Payload;
  directive: Directive & { kind: "download" };
  isNewest: boolean;
}

/** Every payload of every release, for every platform. */
export function listPayloads(
  catalog: Catalog,
  manifestUrl: string,
  context: PlanContext,
  problems: Problems,
): ListedPayload[] {
  const locator = problems.attempt(() =>
    new PayloadLocator(catalog, { manifestUrl, mirrors: [] }, context)
  );
  return catalog.releases.flatMap((release) =>
    release.directives.flatMap((directive) => {
      if (!locator || directive.kind !== "download") return [];
      const payload = problems.attempt(() => locator.locate(directive));
      return payload ? { payload, directive, isNewest: release === catalog.releases.at(-1) } : [];
    })
  );
}
