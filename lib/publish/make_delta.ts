import { extname } from "@std/path";
import { hasCode, UpstepError } from "../base/errors.ts";
import { fromStoredName } from "../base/paths.ts";
import type { Reporter } from "../base/reporter.ts";
import { totalSize } from "../base/sizes.ts";
import { forEachParallel } from "../base/tasks.ts";
import { encodeDelta } from "../delta/encode.ts";
import { type FileEntry, filesOf, type TreeEntry } from "../plan/tree.ts";
import { applyChanges, describeChanges, fromGaps, patchResults, toGaps } from "../site/changes.ts";
import type { Changes } from "../site/format.ts";
import { sha256Of } from "../trust/digest.ts";
import { type ObjectReader, PARALLEL_READS } from "./object_reader.ts";

/** The encoder holds both sides and an index in memory: about eighteen times the old side. */
const MAX_SIDE_BYTES = 400 * 2 ** 20;
const MAX_RELATIVES_BYTES = 32 * 2 ** 20;

export interface DeltaJob {
  installed: TreeEntry[];
  desired: TreeEntry[];
  build: string;
  label: string;
}

export interface Delta {
  changes: Changes;
  /** The bytes that `changes.patch` refers to. */
  patch?: Uint8Array;
}

/** The delta from one tree to another, in memory. Undefined, with a warning, if none can be made. */
export async function makeDelta(
  objects: ObjectReader,
  { installed, desired, build, label }: DeltaJob,
  reporter: Reporter,
  signal: AbortSignal,
): Promise<Delta | undefined> {
  const changes = describeChanges(installed, desired);
  const hashes = new Map(filesOf(desired).map(({ name, sha256 }) => [name, sha256]));
  const results = patchResults(applyChanges(installed, changes));
  if (results.length === 0) return { changes };
  const candidates = candidateBases(installed, changes);
  if (
    Math.max(totalSize(results), totalSize(candidates.map(([, file]) => file))) > MAX_SIDE_BYTES
  ) {
    reporter.warn(
      `${label}: too much has changed, so those clients fetch the changed files whole.`,
    );
    return undefined;
  }
  const inBuild = new Map(filesOf(desired).map(({ name, sha256 }) => [sha256, name]));
  const old: Uint8Array[] = [];
  try {
    await forEachParallel(
      [...candidates.entries()],
      PARALLEL_READS,
      signal,
      async ([at, [, file]]) => {
        const twin = inBuild.get(file.sha256);
        old[at] = twin === undefined
          ? await objects.readFile(file)
          : readBuilt(build, twin, file.sha256);
      },
    );
  } catch (error) {
    if (!hasCode(error, "integrity", "not-found")) throw error;
    return void reporter.warn(`${label}: none is made. ${error.message}`);
  }
  const fresh = results.map(({ name }) => readBuilt(build, name, hashes.get(name)));
  const digest = sha256Of(results.map(({ name }) => hashes.get(name)).join(""));
  const progress = reporter.progress(label, 2 * totalSize(results));
  const { bytes, bases } = encodeDelta(old, fresh, progress);
  progress.finish();
  const patch = {
    size: bytes.length,
    sha256: sha256Of(bytes),
    bases: toGaps(bases.map((base) => candidates[base][0])),
    results: digest,
  };
  return { changes: { ...changes, patch }, patch: bytes };
}

function readBuilt(build: string, name: string, sha256: string | undefined): Uint8Array {
  const bytes = Deno.readFileSync(fromStoredName(build, name));
  if (sha256Of(bytes) === sha256) return bytes;
  throw new UpstepError(
    "conflict",
    `${build} changed while it was read. Run again when nothing writes to it.`,
  );
}

/** Old files that change or go; and, since a new file often resembles one, others of its type. */
function candidateBases(installed: TreeEntry[], changes: Changes): [number, FileEntry][] {
  const leaving = new Set([...fromGaps(changes.rewritten), ...fromGaps(changes.removed)]);
  const newFiles = changes.added.flatMap((entry) =>
    entry.kind === "file" && entry.sameAs === undefined ? entry : []
  );
  const newTypes = new Set(newFiles.map(({ name }) => extname(name)));
  let room = MAX_RELATIVES_BYTES;
  return installed.flatMap((entry, index): [number, FileEntry][] => {
    if (entry.kind !== "file") return [];
    if (leaving.has(index)) return [[index, entry]];
    if (!newTypes.has(extname(entry.name)) || entry.size > room) return [];
    room -= entry.size;
    return [[index, entry]];
  });
}
