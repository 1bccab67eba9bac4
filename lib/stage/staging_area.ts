import type { Chunks } from "../base/bytes.ts";
import { childOf } from "../base/paths.ts";
import { DEFAULT_FILE_MODE } from "../plan/modes.ts";
import type { Expected, Fingerprint, Payload } from "../plan/payload.ts";
import { type BulkWriter, MAX_BULK_FILE_BYTES } from "../system/bulk_writer.ts";
import type { Disk, FileWriter } from "../system/disk.ts";
import { copyFile } from "../system/writing.ts";
import { Verifier } from "../trust/digest.ts";

/** A verified file that is not live yet. */
export interface StagedFile extends Fingerprint {
  path: string;
  payload?: Payload;
  /** It was not written, and `path` is that of an installed file with the same bytes. */
  isTwin?: boolean;
}

/** A private folder of numbered files. No name from a manifest or archive is ever used in it. */
export class StagingArea implements Disposable {
  readonly bulk: BulkWriter;
  /** Spares writing a small file that is on this machine already. */
  twinOf?: (file: Fingerprint) => string | undefined;
  #count = 0;

  constructor(private readonly disk: Disk, private readonly folder: string) {
    this.bulk = disk.bulk();
  }

  [Symbol.dispose](): void {
    this.bulk[Symbol.dispose]();
  }

  nextPath(): string {
    return childOf(this.folder, String(this.#count++));
  }

  /** A small file is sure to be on the disk only once `bulk` is drained. */
  async write(chunks: Chunks, subject: string, expected?: Expected): Promise<StagedFile> {
    const path = this.nextPath();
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
    const twin = file ? undefined : this.twinOf?.(fingerprint);
    if (twin !== undefined) return { path: twin, ...fingerprint, isTwin: true };
    if (!file) this.bulk.put(path, held);
    return { path, ...fingerprint };
  }

  copy(file: StagedFile): StagedFile {
    const path = this.nextPath();
    copyFile(this.disk, file.path, path);
    return { ...file, path };
  }

  /** A second name for the same file, where the file system has hard links. */
  link(file: StagedFile): StagedFile {
    if (file.isTwin) return file;
    const path = this.nextPath();
    try {
      this.disk.link(file.path, path);
      return { ...file, path };
    } catch {
      return this.copy(file);
    }
  }
}
