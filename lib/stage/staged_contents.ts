import { memoised } from "../base/async.ts";
import { UpstepError } from "../base/errors.ts";
import { fromStoredName } from "../base/paths.ts";
import { EXECUTE_BITS } from "../plan/modes.ts";
import { type Download, isArchive, type Payload, sha256In } from "../plan/payload.ts";
import type { FileStep, InstallStep } from "../plan/step.ts";
import { displayName } from "../transfer/local.ts";
import { verifyFile } from "../trust/digest.ts";
import { keyOf } from "./fetch_payloads.ts";
import type { StagedFile, StagingArea } from "./staging_area.ts";
import type { Unpacked } from "./unpack.ts";

/** Puts staged files in the place of downloads. */
export class StagedContents {
  readonly #taken: Set<StagedFile> = new Set();
  readonly #resultsOf = memoised((payload: Payload) => this.results.get(keyOf(payload)) ?? []);

  constructor(
    private readonly results: Map<string, Unpacked[]>,
    private readonly area: StagingArea,
  ) {}

  /** An archive becomes a step for each entry. */
  stepsFor(step: InstallStep): FileStep<StagedFile>[] {
    const { content, unpackTo, release, line, order } = step;
    if (content.prefetched) return [{ ...step, content: this.#takeOver(content.prefetched) }];
    const entries = this.#resultsOf(content.payload);
    if (unpackTo === undefined) {
      return [{
        ...step,
        content: this.#take(verified(pick(entries, content), content), content.payload, step),
      }];
    }
    const [only, second] = entries.filter(({ kind }) => kind !== "folder");
    if (only?.kind === "file" && !second) {
      return [{
        ...step,
        unpackTo: undefined,
        ...modeOf(only, step),
        content: this.#take(verified(only.file, content), content.payload),
      }];
    }
    const archive = Symbol();
    return entries.map((entry) => {
      const at = {
        release,
        line,
        order,
        archive,
        path: fromStoredName(unpackTo, entry.name),
        within: unpackTo,
        onlyIf: step.ifExists ? step.path : undefined,
      };
      if (entry.kind === "folder") {
        return { ...at, action: "mkdir", mode: entry.mode, replacesFile: true };
      }
      if (entry.kind === "link") {
        return { ...at, action: "link", target: entry.target, contained: true };
      }
      return {
        ...at,
        action: "install",
        ...modeOf(entry, step),
        createParents: true,
        content: this.#take(entry.file, content.payload),
      };
    });
  }

  /** The commit swaps a file in from where it lies only if that is in the transaction's folder. */
  #takeOver({ file, area }: NonNullable<Download["prefetched"]>): StagedFile {
    return { ...file, path: this.area.takeOver(area) + file.path.slice(area.length) };
  }

  /** Each step gets a file of its own, since the commit moves it. */
  #take(file: StagedFile, payload: Payload, step?: InstallStep): StagedFile {
    const { size, sha256, isLocalCopy } = file;
    const path = this.#taken.has(file)
      ? file.copies?.pop() ?? this.area.copy(file, step && this.area.stagedPathFor(step)).path
      : file.path;
    this.#taken.add(file);
    return { path, size, sha256, isLocalCopy, payload };
  }
}

/** Checks a payload's one result against what its step expects. A known hash spares reading it. */
function verified(file: StagedFile, { payload, installed }: Download): StagedFile {
  const isKnown = !installed || file.size === (installed.size ?? file.size) &&
      installed.digests.every(({ hex }) => hex === file.sha256);
  if (!isKnown) verifyFile(file.path, installed, `The content of ${displayName(payload.urls[0])}`);
  return file;
}

function modeOf(
  { mode }: Unpacked,
  { keepsExecute }: InstallStep,
): Pick<InstallStep, "mode" | "keepsExecute"> {
  return { mode, keepsExecute: keepsExecute && ((mode ?? 0) & EXECUTE_BITS) === 0 };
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
