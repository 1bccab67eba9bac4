import { extname } from "@std/path";
import { ByteReader, type Chunks } from "../base/bytes.ts";
import { hasCode } from "../base/errors.ts";
import { fromStoredName } from "../base/paths.ts";
import type { Reporter } from "../base/reporter.ts";
import { sha256Of } from "../base/sha256.ts";
import { totalSize } from "../base/sizes.ts";
import { applyDelta } from "../delta/decode.ts";
import { encodeDelta } from "../delta/encode.ts";
import { type Joined, JoinedFiles } from "../delta/joined_files.ts";
import { type FileEntry, filesOf, type TreeEntry } from "../plan/tree.ts";
import { applyChanges, describeChanges, fromGaps, patchResults, toGaps } from "../site/changes.ts";
import type { Changes } from "../site/format.ts";
import { Verifier } from "../trust/digest.ts";
import type { ObjectReader } from "./object_reader.ts";
import { OldContents } from "./old_contents.ts";
import { type Build, changedMeanwhile } from "./scan_build.ts";
import { ScratchFile } from "./scratch_file.ts";
import { verifyChunks } from "./verify_chunks.ts";

/** Beyond this, the making takes hours. */
const MAX_SIDE_BYTES = 8 * 2 ** 30;
const MAX_SIMILAR_BYTES = 32 * 2 ** 20;

export interface Delta {
  changes: Changes;
  /** The bytes that `changes.patch` refers to. */
  patch?: Chunks;
}

/** Makes deltas to one build. They lie in a scratch file until this is disposed of. */
export class DeltaMaker implements Disposable {
  readonly #old: OldContents;
  readonly #patches = new ScratchFile();

  constructor(
    objects: ObjectReader,
    private readonly build: Build,
    private readonly reporter: Reporter,
    private readonly signal: AbortSignal,
  ) {
    this.#old = new OldContents(objects, build);
  }

  /** Undefined, with a warning, if none can be made. */
  async from(installed: TreeEntry[], label: string): Promise<Delta | undefined> {
    const changes = describeChanges(installed, this.build.entries);
    const byName = new Map(filesOf(this.build.entries).map((file) => [file.name, file]));
    const results = patchResults(applyChanges(installed, changes)).flatMap(({ name }) =>
      byName.get(name) ?? []
    );
    if (results.length === 0) return { changes };
    const candidates = candidateBases(installed, changes);
    const old = candidates.map(([, file]) => file);
    if (Math.max(totalSize(results), totalSize(old)) > MAX_SIDE_BYTES) {
      return void this.reporter.warn(
        `${label}: too much has changed, so those clients fetch the changed files whole.`,
      );
    }
    try {
      await this.#old.gather(old, this.signal);
    } catch (error) {
      if (!hasCode(error, "integrity", "not-found")) throw error;
      return void this.reporter.warn(`${label}: none is made. ${error.message}`);
    }
    const { bases, chunks, ...reference } = await this.#encode(old, results, label);
    await this.#verify(chunks(), this.#old.joined(bases.map((base) => old[base])), results);
    const patch = {
      ...reference,
      bases: toGaps(bases.map((base) => candidates[base][0])),
      results: sha256Of(results.map(({ sha256 }) => sha256).join("")),
    };
    return { changes: { ...changes, patch }, patch: chunks() };
  }

  [Symbol.dispose](): void {
    this.#old[Symbol.dispose]();
    this.#patches[Symbol.dispose]();
  }

  async #encode(
    old: FileEntry[],
    results: FileEntry[],
    label: string,
  ): Promise<{ size: number; sha256: string; bases: number[]; chunks(): Chunks }> {
    const { folder } = this.build;
    using fresh = new JoinedFiles(
      results.map(({ name, size }) => ({ path: fromStoredName(folder, name), size })),
    );
    const [start, verifier] = [this.#patches.size, new Verifier(label)];
    const progress = this.reporter.progress(label, 2 * fresh.size);
    const bases = await encodeDelta({
      old: this.#old.joined(old),
      sizes: old.map(({ size }) => size),
      fresh,
      write: (bytes) => (verifier.update(bytes), this.#patches.write(bytes)),
      progress,
      signal: this.signal,
    }).catch((error: unknown) => {
      throw hasCode(error, "integrity") ? changedMeanwhile(folder) : error;
    });
    progress.finish();
    const { size, sha256 } = verifier.finish();
    return { size, sha256, bases, chunks: () => this.#patches.chunks(start, start + size) };
  }

  /** Applies the patch as a client will. The build was read more than once, and may have changed. */
  async #verify(patch: Chunks, old: Joined, results: FileEntry[]): Promise<void> {
    await using input = new ByteReader(applyDelta(patch, old));
    for (const { name, size, sha256 } of results) {
      const made = await verifyChunks(input.take(size), undefined, name);
      if (made.sha256 !== sha256) throw changedMeanwhile(fromStoredName(this.build.folder, name));
    }
  }
}

/** Old files that change or go; and, since a new file often resembles one, others of its type. */
function candidateBases(installed: TreeEntry[], changes: Changes): [number, FileEntry][] {
  const leaving = new Set([...fromGaps(changes.rewritten), ...fromGaps(changes.removed)]);
  const newFiles = changes.added.flatMap((entry) =>
    entry.kind === "file" && entry.sameAs === undefined ? entry : []
  );
  const newTypes = new Set(newFiles.map(({ name }) => extname(name)));
  let room = MAX_SIMILAR_BYTES;
  return installed.flatMap((entry, index): [number, FileEntry][] => {
    if (entry.kind !== "file") return [];
    if (leaving.has(index)) return [[index, entry]];
    if (!newTypes.has(extname(entry.name)) || entry.size > room) return [];
    room -= entry.size;
    return [[index, entry]];
  });
}
