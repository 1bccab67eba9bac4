import { memoised } from "../base/async.ts";
import type { Chunks } from "../base/bytes.ts";
import { childOf } from "../base/paths.ts";
import type { Disk } from "../fs/disk.ts";
import type { FileWriter } from "../fs/file_writer.ts";
import { copyFile } from "../fs/writing.ts";
import { DEFAULT_FILE_MODE } from "../plan/modes.ts";
import type { Expected, Fingerprint, Payload } from "../plan/payload.ts";
import type { InstallStep } from "../plan/step.ts";
import { Verifier } from "../trust/digest.ts";
import { type StagedPath, stagedPathAt, StagedTree } from "./staged_tree.ts";

/** A larger file is written as it arrives, before its hash could show that there is a local copy. */
const MAX_LOCAL_COPY_BYTES = 2 * 2 ** 20;

/** A verified file that is not live yet. */
export interface StagedFile extends Fingerprint {
  path: string;
  payload?: Payload;
  /** It was not written, and `path` is that of an installed file with the same bytes. */
  isLocalCopy?: boolean;
  /** Other files with these bytes, for the later steps that want them, the last step's first. */
  copies?: string[];
}

/** A private folder of numbered files. Only its `tree` uses names that come from a source. */
export class StagingArea {
  readonly tree: StagedTree;
  /** Finds an installed file with the same bytes, so that a small file need not be written. */
  localCopyOf?: (file: Fingerprint) => string | undefined;
  #count = 0;

  /** Moves what another area holds into this one, once. Returns where its folder is now. */
  readonly takeOver: (folder: string) => string = memoised((folder: string) => {
    const path = this.nextPath();
    this.disk.rename(folder, path);
    return path;
  });

  constructor(readonly disk: Disk, private readonly folder: string, home: string) {
    this.tree = new StagedTree(disk, childOf(folder, "tree"), home);
  }

  /** A step's path in the tree the first time, if it has one; otherwise a numbered path. */
  stagedPathFor(step: InstallStep): StagedPath {
    return this.tree.takeStagedPath(step) ?? stagedPathAt(this.nextPath(), step);
  }

  nextPath(): string {
    return childOf(this.folder, String(this.#count++));
  }

  /** A chunk need stay valid only until the next, unless `localCopyOf` is set. */
  async write(
    chunks: Chunks,
    subject: string,
    expected?: Expected,
    path: string = this.nextPath(),
  ): Promise<StagedFile> {
    const verifier = new Verifier(subject, expected);
    const held: Uint8Array[] = [];
    let file: FileWriter | undefined;
    const writeHeld = (): void => {
      file ??= this.disk.create(path, DEFAULT_FILE_MODE);
      for (const chunk of held.splice(0)) file.write(chunk);
    };
    try {
      for await (const chunk of chunks) {
        verifier.update(chunk);
        held.push(chunk);
        if (!this.localCopyOf || verifier.size > MAX_LOCAL_COPY_BYTES) writeHeld();
      }
      const fingerprint = verifier.finish();
      const localCopy = file ? undefined : this.localCopyOf?.(fingerprint);
      if (localCopy !== undefined) return { path: localCopy, ...fingerprint, isLocalCopy: true };
      writeHeld();
      return { path, ...fingerprint };
    } finally {
      file?.[Symbol.dispose]();
    }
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
