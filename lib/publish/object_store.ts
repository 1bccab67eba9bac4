import { dirname, join } from "@std/path";
import { unzstd } from "../archive/zlib.ts";
import type { Chunks } from "../base/bytes.ts";
import { hasCode } from "../base/errors.ts";
import { expecting, type Fingerprint } from "../plan/payload.ts";
import type { Reference } from "../site/format.ts";
import { fileName, objectName } from "../site/layout.ts";
import { encodeText } from "../site/objects.ts";
import type { Disk } from "../system/disk.ts";
import { listFolder, readChunks, statOf } from "../system/files.ts";
import { ensureFolder, ignoringFailure, randomName } from "../system/writing.ts";
import { Verifier, verifyFile } from "../trust/digest.ts";
import { packOf } from "./packs.ts";

const ZSTD_LEVEL = 12;
export const TEMPORARY_NAME = /^([\w.-]+\.json|channels\.txt)?\.[\da-f]{12}\.tmp$/;

/** Writes a site's immutable files. New ones get their names only once they are flushed. */
export class ObjectStore implements Disposable {
  /** Temporary path by final name. */
  readonly #pending: Map<string, string> = new Map();
  storedBytes = 0;

  /** What `isServed` need not be written, since the site's host has it. */
  constructor(
    private readonly disk: Disk,
    readonly site: string,
    private readonly isServed: (name: string) => boolean,
  ) {}

  /** Removes what a killed run has left. Needs the site's lock. */
  removeLeftovers(): void {
    for (const name of listFolder(this.site).filter((name) => TEMPORARY_NAME.test(name))) {
      this.disk.remove(join(this.site, name));
    }
  }

  put(chunks: Chunks): Promise<Reference> {
    return this.#write(chunks, ({ sha256 }) => objectName(sha256));
  }

  putText(text: string): Promise<Reference> {
    return this.put([encodeText(text)]);
  }

  putPack(
    files: readonly (Fingerprint & { path: string })[],
    signal: AbortSignal,
  ): Promise<Reference> {
    return this.put(packOf(files, ZSTD_LEVEL, signal));
  }

  async putFile(file: Fingerprint & { path: string }, signal: AbortSignal): Promise<void> {
    if (await this.#holdsFile(file)) return;
    await this.#write(packOf([file], ZSTD_LEVEL, signal), () => fileName(file.sha256));
  }

  /** A copy of the site may have been cut short, and a new release must not inherit that. */
  async #holdsFile(file: Fingerprint): Promise<boolean> {
    const path = join(this.site, fileName(file.sha256));
    if (!statOf(path)) return this.isServed(fileName(file.sha256));
    try {
      const verifier = new Verifier(path, expecting(file));
      for await (const chunk of unzstd(readChunks(path))) verifier.update(chunk);
      verifier.finish();
      return true;
    } catch (error) {
      if (hasCode(error, "integrity")) return false;
      throw error;
    }
  }

  /** Must come before any file that refers to the new objects is replaced. */
  commit(): void {
    const { disk, site } = this;
    disk.flush([...this.#pending.values()]);
    const folders = new Set([site]);
    for (const [name, temporary] of this.#pending) {
      const folder = dirname(join(site, name));
      ensureFolder(disk, folder);
      disk.rename(temporary, join(site, name));
      folders.add(folder).add(dirname(folder));
    }
    this.#pending.clear();
    disk.flush([...folders]);
  }

  [Symbol.dispose](): void {
    for (const temporary of this.#pending.values()) {
      ignoringFailure(() => this.disk.remove(temporary));
    }
  }

  async #write(chunks: Chunks, nameOf: (stored: Reference) => string): Promise<Reference> {
    const temporary = join(this.site, `.${randomName()}.tmp`);
    const verifier = new Verifier(temporary);
    this.#pending.set(temporary, temporary);
    {
      using file = this.disk.create(temporary, 0o644);
      for await (const chunk of chunks) {
        verifier.update(chunk);
        file.write(chunk);
      }
    }
    const stored = verifier.finish();
    const name = nameOf(stored);
    const path = join(this.site, name);
    const size = statOf(path)?.size;
    const isThere = size === undefined
      ? this.isServed(name)
      : size === stored.size && verifyFile(path).sha256 === stored.sha256;
    if (this.#pending.has(name) || isThere) {
      this.disk.remove(temporary);
    } else {
      this.#pending.set(name, temporary);
      this.storedBytes += stored.size;
    }
    this.#pending.delete(temporary);
    return stored;
  }
}
