import { memoised } from "../base/async.ts";
import type { Chunks } from "../base/bytes.ts";
import { childOf } from "../base/paths.ts";
import { type BulkWriter, MAX_BULK_FILE_BYTES } from "../fs/bulk_writer.ts";
import type { Disk } from "../fs/disk.ts";
import type { FileWriter } from "../fs/file_writer.ts";
import { flushAhead, flushFileAhead } from "../fs/flush.ts";
import { copyFile } from "../fs/writing.ts";
import { DEFAULT_FILE_MODE } from "../plan/modes.ts";
import type { Expected, Fingerprint, Payload } from "../plan/payload.ts";
import type { InstallStep } from "../plan/step.ts";
import { UNKNOWN_HASH } from "../plan/tree.ts";
import { Verifier } from "../trust/digest.ts";
import { type StagedPath, stagedPathAt, StagedTree } from "./staged_tree.ts";

const FLUSH_AHEAD_BYTES = 6 * 2 ** 20, BLOCK_BYTES = 4096;
const MAX_GATHERED_BYTES = 256 * 1024;
/** Two threads that make files in one folder wait for each other, so runs of files take turns at several. */
const FILES_PER_RUN = 128, SUBFOLDERS = 16;

/** A verified file that is not live yet. */
export interface StagedFile extends Fingerprint {
  path: string;
  payload?: Payload;
  /** It was not written, and `path` is that of an installed file with the same bytes. */
  isLocalCopy?: boolean;
  /** Other files with these bytes, for the later steps that want them, the last step's first. */
  copies?: string[];
}

/** A private folder of numbered files. A name from a source is used in it only by its tree. */
export class StagingArea implements Disposable {
  readonly bulk: BulkWriter;
  readonly tree: StagedTree;
  /** Spares writing a small file that is on this machine already. */
  localCopyOf?: (file: Fingerprint) => string | undefined;
  #count = 0;
  #unflushed = 0;
  readonly #subfolder = memoised((number: number) => {
    const path = childOf(this.folder, `run-${number}`);
    this.disk.mkdir(path, 0o700);
    return path;
  });

  /** Moves what another area holds into this one, once. Returns where its folder is now. */
  readonly takeOver: (folder: string) => string = memoised((folder: string) => {
    const path = this.nextPath();
    this.disk.rename(folder, path);
    return path;
  });

  constructor(readonly disk: Disk, private readonly folder: string, home: string) {
    this.bulk = disk.bulk();
    this.tree = new StagedTree(disk, childOf(folder, "tree"), home);
  }

  [Symbol.dispose](): void {
    this.bulk[Symbol.dispose]();
  }

  /** Counts what has been written here. The disk takes it while the rest is prepared. */
  noteWritten(bytes: number, files = 1): void {
    if ((this.#unflushed += bytes + files * BLOCK_BYTES) < FLUSH_AHEAD_BYTES) return;
    this.#unflushed = 0;
    flushAhead(this.folder);
  }

  /** A step's place in the tree, once; or else a number. */
  stagedPathFor(step: InstallStep): StagedPath {
    return this.tree.takeStagedPath(step) ?? stagedPathAt(this.nextPath(), step);
  }

  nextPath(): string {
    const run = Math.floor(this.#count / FILES_PER_RUN);
    return childOf(
      run === 0 ? this.folder : this.#subfolder(run % SUBFOLDERS),
      String(this.#count++),
    );
  }

  /** A small file is sure to be on the disk only once `bulk` is drained. */
  async write(
    chunks: Chunks,
    subject: string,
    expected?: Expected,
    path: string = this.nextPath(),
  ): Promise<StagedFile> {
    const verifier = new Verifier(subject, expected);
    const held: Uint8Array[] = [];
    let file: FileWriter | undefined;
    try {
      for await (const chunk of chunks) {
        verifier.update(chunk);
        held.push(chunk);
        if (verifier.size <= MAX_BULK_FILE_BYTES) continue;
        file ??= this.disk.create(path, DEFAULT_FILE_MODE);
        for (const part of held.splice(0)) file.write(part);
      }
    } finally {
      file?.[Symbol.dispose]();
    }
    const fingerprint = verifier.finish();
    const twin = file ? undefined : this.localCopyOf?.(fingerprint);
    if (twin !== undefined) return { path: twin, ...fingerprint, isLocalCopy: true };
    if (!file) this.bulk.put(path, held);
    this.noteWritten(fingerprint.size);
    return { path, ...fingerprint };
  }

  /** For chunks that are valid only until the next. A small file is gathered, for `bulk`. */
  async writeFleeting(
    chunks: Chunks,
    size: number,
    path: string = this.nextPath(),
  ): Promise<StagedFile> {
    const verifier = new Verifier(path);
    const gathered: Uint8Array[] = [];
    using file = size > MAX_GATHERED_BYTES ? this.disk.create(path, DEFAULT_FILE_MODE) : undefined;
    for await (const chunk of chunks) {
      verifier.update(chunk);
      if (file) file.write(chunk);
      else gathered.push(chunk.slice());
    }
    if (file) flushFileAhead(path);
    else {
      this.bulk.put(path, gathered);
      this.noteWritten(size);
    }
    return { path, ...verifier.finish() };
  }

  /** For a small file of which no hash is expected. It has its own only once `bulk` is drained. */
  writeUnhashed(
    parts: readonly Uint8Array[],
    size: number,
    path: string = this.nextPath(),
  ): StagedFile {
    const file = { path, size, sha256: UNKNOWN_HASH };
    this.bulk.put(file.path, parts, (sha256) => file.sha256 = sha256);
    this.noteWritten(size);
    return file;
  }

  copy(file: StagedFile, { path, mode }: StagedPath = stagedPathAt(this.nextPath())): StagedFile {
    copyFile(this.disk, file.path, path, mode);
    return { ...file, path };
  }

  /** A second name for the same file, where the file system has hard links. */
  link(file: StagedFile): StagedFile {
    if (file.isLocalCopy) return file;
    const path = this.nextPath();
    try {
      this.disk.link(file.path, path);
      return { ...file, path };
    } catch {
      return this.copy(file);
    }
  }
}
