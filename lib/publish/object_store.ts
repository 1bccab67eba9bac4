import { dirname, join } from "@std/path";
import { unzstd } from "../archive/zlib.ts";
import { heed } from "../base/async.ts";
import type { Chunks } from "../base/bytes.ts";
import { hasCode } from "../base/errors.ts";
import type { Disk } from "../fs/disk.ts";
import { listFolder, readChunks, statOf } from "../fs/files.ts";
import { ensureFolder, ignoringFailure, randomName } from "../fs/writing.ts";
import { expecting, type Fingerprint } from "../plan/payload.ts";
import type { Reference } from "../site/format.ts";
import { fileName, objectName } from "../site/layout.ts";
import { encodeText } from "../site/objects.ts";
import { verifyFile } from "../trust/digest.ts";
import { pool } from "../workers/pool.ts";
import { type BuiltFile, MAKE_PACKS, packOf, SITE_LEVEL } from "./packs.ts";
import { verifyChunks } from "./verify_chunks.ts";

const MAX_EARLY_BYTES = 128 * 2 ** 20;
export const TEMPORARY_NAME = /^([\w.-]+\.json|channels\.txt)?\.[\da-f]{12}\.tmp$/;

/** Writes a site's immutable files. New ones get their names only once they are flushed. */
export class ObjectStore implements Disposable {
  /** Temporary path by final name. */
  readonly #pending: Map<string, string> = new Map();
  readonly #early: Map<string, Promise<Uint8Array[]>> = new Map();
  storedBytes = 0;

  /** An object for which `isServed` is true is on the host already, and is not written. */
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

  /** Starts workers on some large files now, since each file can use only one thread. */
  compressEarly(files: readonly BuiltFile[], signal: AbortSignal): void {
    let room = MAX_EARLY_BYTES;
    for (const file of files.filter(({ size }) => size <= room && (room -= size, true))) {
      const packing = pool.delegate(MAKE_PACKS, [[file]], signal);
      // A failure is thrown later, where the result is awaited.
      packing.catch(() => {});
      this.#early.set(file.sha256, packing);
    }
  }

  /** Stores some files as a pack, and also singly where the site lacks them. */
  async putPack(files: BuiltFile[], signal: AbortSignal): Promise<Reference> {
    if (files.length === 1) return await this.#putLoneFile(files[0], signal);
    const lacking: BuiltFile[] = [];
    for (const file of files) if (!await this.#hasFile(file)) lacking.push(file);
    const [pack, ...alone] = await pool.run(
      MAKE_PACKS,
      [files, ...lacking.map((file) => [file])],
      signal,
    );
    for (const [index, { sha256 }] of lacking.entries()) {
      await heed(signal);
      await this.#write([alone[index]], () => fileName(sha256));
    }
    return await this.put([pack]);
  }

  /** Its pack has the same bytes as the file alone, and may be of any size. */
  async #putLoneFile(file: BuiltFile, signal: AbortSignal): Promise<Reference> {
    const ready = await this.#early.get(file.sha256);
    const compressed = (): Chunks => ready ?? packOf([file], SITE_LEVEL, signal);
    const pack = await this.put(compressed());
    const written = this.#pending.get(objectName(pack.sha256));
    if (!await this.#hasFile(file)) {
      await this.#write(written ? readChunks(written) : compressed(), () => fileName(file.sha256));
    }
    return pack;
  }

  /** A copy of the site may have been cut short, and a new release must not inherit that. */
  async #hasFile(file: Fingerprint): Promise<boolean> {
    const path = join(this.site, fileName(file.sha256));
    if (!statOf(path)) return this.isServed(fileName(file.sha256));
    try {
      await verifyChunks(unzstd(readChunks(path)), expecting(file), path);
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
    this.#pending.set(temporary, temporary);
    let stored: Reference;
    {
      using file = this.disk.create(temporary, 0o644);
      stored = await verifyChunks(chunks, undefined, temporary, (chunk) => file.write(chunk));
    }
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
