import type { Chunks } from "../base/bytes.ts";
import { childOf } from "../base/paths.ts";
import { DEFAULT_FILE_MODE } from "../plan/modes.ts";
import type { Expected, Fingerprint, Payload } from "../plan/payload.ts";
import type { Disk } from "../system/disk.ts";
import { copyFile } from "../system/writing.ts";
import { Verifier } from "../trust/digest.ts";

/** A verified file that is not live yet. */
export interface StagedFile extends Fingerprint {
  path: string;
  payload?: Payload;
}

/** A private folder of numbered files. No name from a manifest or archive is ever used in it. */
export class StagingArea {
  #count = 0;

  constructor(readonly disk: Disk, private readonly folder: string) {}

  nextPath(): string {
    return childOf(this.folder, String(this.#count++));
  }

  async write(chunks: Chunks, subject: string, expected?: Expected): Promise<StagedFile> {
    const path = this.nextPath();
    const verifier = new Verifier(subject, expected);
    using file = this.disk.create(path, DEFAULT_FILE_MODE);
    for await (const chunk of chunks) {
      verifier.update(chunk);
      file.write(chunk);
    }
    return { path, ...verifier.finish() };
  }

  copy(file: StagedFile): StagedFile {
    const path = this.nextPath();
    copyFile(this.disk, file.path, path);
    return { ...file, path };
  }

  /** A second name for the same file, where the file system has hard links. */
  link(file: StagedFile): StagedFile {
    const path = this.nextPath();
    try {
      this.disk.link(file.path, path);
      return { ...file, path };
    } catch {
      return this.copy(file);
    }
  }
}
