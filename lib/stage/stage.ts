import { UpstepError } from "../base/errors.ts";
import { fromStoredName } from "../base/paths.ts";
import type { PlanContext } from "../plan/context.ts";
import { type Download, isArchive, sha256In } from "../plan/payload.ts";
import { settle } from "../plan/gate/gate.ts";
import type { FileStep, InstallStep, Step } from "../plan/step.ts";
import { displayName } from "../transfer/local.ts";
import { verifyFile } from "../trust/digest.ts";
import { distinctDownloads, type FetchOptions, fetchPayloads, keyOf } from "./fetch_payloads.ts";
import { requireRoom, requireWritable } from "./preflight.ts";
import type { StagedFile, StagingArea } from "./staging_area.ts";
import type { Unpacked } from "./unpack.ts";
import type { Workspace } from "../record/workspace.ts";

/** A plan whose every file is on disk and verified. Only staging can make one. */
export class StagedPlan {
  /** No staged file was written after this. */
  readonly stagedAt: number = Date.now() + 1;

  private constructor(readonly steps: readonly Step<StagedFile>[]) {}

  static async stage(
    steps: readonly Step[],
    context: PlanContext,
    area: StagingArea,
    workspace: Workspace,
    options: FetchOptions,
  ): Promise<StagedPlan> {
    const installs = steps.filter((step) => step.action === "install");
    const downloads = distinctDownloads(installs.map(({ content }) => content));
    requireWritable(steps);
    requireRoom(downloads, installs, workspace);
    const filler = new Filler(await fetchPayloads(downloads, area, workspace, options), area);
    const staged = steps.flatMap((step): Step<StagedFile>[] =>
      step.action === "install" ? filler.fill(step) : [step]
    );
    if (installs.every(({ unpackTo }) => unpackTo === undefined)) return new StagedPlan(staged);

    // Only now is it known what the archives hold, so the guards look again.
    const installed = new Set(staged.flatMap((step) => step.action === "install" ? step.path : []));
    const needed = staged.filter((step) =>
      !(step.action === "remove" && step.unlisted && installed.has(step.path) &&
        context.view.stat(step.path)?.kind === "file")
    );
    return new StagedPlan(settle(needed, context).map(({ step }) => step));
  }
}

/** Puts staged files in the place of downloads. */
class Filler {
  readonly #taken: Set<StagedFile> = new Set();

  constructor(
    private readonly results: Map<string, Unpacked[]>,
    private readonly area: StagingArea,
  ) {}

  fill(step: InstallStep): FileStep<StagedFile>[] {
    const { content, unpackTo, release, line } = step;
    const entries = this.results.get(keyOf(content.payload)) ?? [];
    if (unpackTo === undefined) {
      return [{ ...step, content: this.#take(pick(entries, content), content, true) }];
    }
    const [only, second] = entries.filter(({ kind }) => kind !== "folder");
    if (only?.kind === "file" && !second) {
      return [{
        ...step,
        unpackTo: undefined,
        mode: only.mode,
        content: this.#take(only.file, content, true),
      }];
    }
    return entries.map((entry) => {
      const at = { release, line, path: fromStoredName(unpackTo, entry.name), within: unpackTo };
      if (entry.kind === "folder") {
        return { ...at, action: "mkdir", mode: entry.mode, replacesFile: true };
      }
      if (entry.kind === "link") {
        return { ...at, action: "link", target: entry.target, contained: true };
      }
      return {
        ...at,
        action: "install",
        mode: entry.mode,
        createParents: true,
        content: this.#take(entry.file, content, false),
      };
    });
  }

  /** Each step gets a file of its own, since the commit moves it. */
  #take(file: StagedFile, { payload, installed }: Download, isWhole: boolean): StagedFile {
    const isVouchedFor = !isWhole || !installed ||
      file.size === (installed.size ?? file.size) &&
        installed.digests.every(({ hex }) => hex === file.sha256);
    if (!isVouchedFor) {
      verifyFile(file.path, installed, `The content of ${displayName(payload.urls[0])}`);
    }
    const own = this.#taken.has(file) ? this.area.copy(file) : file;
    this.#taken.add(file);
    return { ...own, payload };
  }
}

/** A repair wants one file out of an archive, and knows it by its hash. */
function pick(entries: Unpacked[], { payload, member, installed }: Download): StagedFile {
  const entry = isArchive(payload.packaging.kind)
    ? entries.find((entry) => entry.kind === "file" && entry.file.sha256 === sha256In(installed))
    : entries[member ?? 0];
  if (entry?.kind === "file") return entry.file;
  throw new UpstepError(
    "integrity",
    `${displayName(payload.urls[0])} no longer holds the file that was installed from it.`,
  );
}
