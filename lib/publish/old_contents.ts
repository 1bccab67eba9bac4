import { forEachParallel } from "../base/async.ts";
import { hasCode } from "../base/errors.ts";
import { fromStoredName } from "../base/paths.ts";
import { indexAt, type Joined } from "../delta/joined_files.ts";
import { readChunks } from "../fs/files.ts";
import { expecting } from "../plan/payload.ts";
import { type FileEntry, filesOf } from "../plan/tree.ts";
import { Verifier } from "../trust/digest.ts";
import { type ObjectReader, PARALLEL_READS } from "./object_reader.ts";
import { type Build, changedMeanwhile } from "./scan_build.ts";
import { ScratchFile } from "./scratch_file.ts";

/** Earlier releases' files, unpacked. Each is fetched once, and only if the build does not have it. */
export class OldContents implements Disposable {
  readonly #scratch = new ScratchFile();
  readonly #starts: Map<string, number> = new Map();
  readonly #inBuild: Map<string, string>;
  #reserved = 0;

  constructor(private readonly objects: ObjectReader, { folder, entries }: Build) {
    this.#inBuild = new Map(
      filesOf(entries).map(({ name, sha256 }) => [sha256, fromStoredName(folder, name)]),
    );
  }

  async gather(files: readonly FileEntry[], signal: AbortSignal): Promise<void> {
    const distinct = new Map(files.map((file) => [file.sha256, file]));
    const lacking = [...distinct.values()].filter(({ sha256 }) => !this.#starts.has(sha256));
    await forEachParallel(lacking, PARALLEL_READS, signal, async (file) => {
      const start = this.#reserved;
      this.#reserved += file.size;
      const keep = (chunk: Uint8Array, at: number): void => this.#scratch.write(chunk, start + at);
      const builtCopy = this.#inBuild.get(file.sha256);
      if (builtCopy === undefined) await this.objects.readFile(file, keep);
      else readBuilt(builtCopy, file, keep);
      this.#starts.set(file.sha256, start);
    });
  }

  /** Of files that have been gathered. */
  joined(files: readonly FileEntry[]): Joined {
    let size = 0;
    const ends = files.map((file) => size += file.size);
    const read = (position: number, into: Uint8Array): void => {
      for (let index = indexAt(ends, position); into.length > 0; index++) {
        const piece = into.subarray(0, ends[index] - position);
        const start = this.#starts.get(files[index].sha256) ?? 0;
        this.#scratch.read(start + position - ends[index] + files[index].size, piece);
        position += piece.length;
        into = into.subarray(piece.length);
      }
    };
    return { size, read };
  }

  [Symbol.dispose](): void {
    this.#scratch[Symbol.dispose]();
  }
}

function readBuilt(
  path: string,
  file: FileEntry,
  keep: (chunk: Uint8Array, at: number) => void,
): void {
  const verifier = new Verifier(path, expecting(file));
  try {
    for (const chunk of readChunks(path, { reuseBuffer: true })) {
      verifier.update(chunk);
      keep(chunk, verifier.size - chunk.length);
    }
    verifier.finish();
  } catch (error) {
    throw hasCode(error, "integrity") ? changedMeanwhile(path) : error;
  }
}
