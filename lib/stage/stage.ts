import { lazy } from "../base/async.ts";
import { statOf } from "../fs/files.ts";
import { isArchive, type Payload } from "../plan/payload.ts";
import type { InstallStep, Step } from "../plan/step.ts";
import type { Workspace } from "../record/workspace.ts";
import { distinctDownloads, fetchPayloads, keyOf } from "./fetch_payloads.ts";
import type { FetchOptions } from "./fetcher.ts";
import { StagedContents } from "./staged_contents.ts";
import type { StagedPaths, StagedTree } from "./staged_tree.ts";
import { type StagedFile, StagingArea } from "./staging_area.ts";
import { isOpenedAtOnce, type Unpacked } from "./unpack.ts";

/** A plan whose every file is on disk and verified. Only staging can make one. */
export class StagedPlan {
  /** No staged file was written after this. */
  readonly stagedAt: number = Date.now() + 1;

  private constructor(
    readonly steps: readonly Step<StagedFile>[],
    /** Some of its steps come from archives, and the gate has yet to see them. */
    readonly openedArchives: boolean,
    readonly tree: StagedTree,
  ) {}

  /** Fetches what the steps install into `folder`, which must be private. */
  static async stage(
    steps: readonly Step[],
    folder: string,
    workspace: Workspace,
    options: FetchOptions,
  ): Promise<StagedPlan> {
    const area = new StagingArea(workspace.disk, folder, workspace.home);
    const { tree } = area;
    const results = new Map<string, Unpacked[]>();
    const isLacking = (step: Step): step is InstallStep =>
      step.action === "install" && !step.content.prefetched &&
      !results.has(keyOf(step.content.payload));
    tree.reserve(steps.filter(isLacking));
    for (let lacking; (lacking = steps.filter(isLacking)).length > 0;) {
      const downloads = distinctDownloads(lacking.map(({ content }) => content));
      const fetched = await fetchPayloads(
        downloads,
        stagedPathsByKey(lacking, area),
        area,
        workspace,
        options,
      );
      for (const [key, unpacked] of fetched) results.set(key, unpacked);
      if (fetched.size === downloads.length) break;
      steps = await Promise.all(steps.map((step) => isLacking(step) ? withFallback(step) : step));
    }
    const contents = new StagedContents(results, area);
    const staged = steps.flatMap((step): Step<StagedFile>[] =>
      step.action === "install" ? contents.stepsFor(step) : [step]
    );
    const openedArchives = steps.some((step) =>
      step.action === "install" && step.unpackTo !== undefined
    );
    return new StagedPlan(
      openedArchives ? withoutVoidClearing(staged) : staged,
      openedArchives,
      tree,
    );
  }
}

function stagedPathsByKey(steps: InstallStep[], area: StagingArea): Map<string, StagedPaths> {
  const byKey = new Map<string, StagedPaths>();
  for (const [payload, own] of Map.groupBy(steps, ({ content }) => content.payload)) {
    const key = keyOf(payload);
    if (byKey.has(key) || isArchive(payload.packaging.kind)) continue;
    byKey.set(key, stagedPathsFor(payload, own, area));
  }
  return byKey;
}

/** Each result of a payload is written where its first step wants it, or every step if that is cheap. */
function stagedPathsFor(
  { packaging }: Payload,
  steps: InstallStep[],
  area: StagingArea,
): StagedPaths {
  const stagedPaths: StagedPaths = [];
  const servesAll = isOpenedAtOnce(packaging);
  for (const step of steps) {
    const own = stagedPaths[step.content.member ?? 0] ??= [];
    if (servesAll || own.length === 0) own.push(area.stagedPathFor(step));
  }
  return stagedPaths;
}

async function withFallback(step: InstallStep): Promise<InstallStep> {
  return { ...step, content: await step.content.fallback?.() ?? step.content };
}

/** A file that an archive brings back is replaced, not cleared away, and so keeps its attributes. */
function withoutVoidClearing(steps: Step<StagedFile>[]): Step<StagedFile>[] {
  const installed = lazy(() =>
    new Set(steps.flatMap((step) => step.action === "install" ? step.path : []))
  );
  return steps.filter((step) =>
    !(step.action === "remove" && step.unlisted && installed().has(step.path) &&
      statOf(step.path)?.kind === "file")
  );
}
