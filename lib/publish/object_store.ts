import { dirname, join } from "@std/path";
import { unzstd } from "../archive/zlib.ts";
import { type Chunks, collect } from "../base/bytes.ts";
import { UpstepError } from "../base/errors.ts";
import type { Fingerprint } from "../plan/payload.ts";
import { filesOf } from "../plan/tree.ts";
import { type Reference, type SiteRelease, Tree } from "../site/format.ts";
import { fileName, objectName } from "../site/layout.ts";
import { encodeText, loadObject, type ObjectSource } from "../site/objects.ts";
import type { Disk } from "../system/disk.ts";
import { readChunks, statOf } from "../system/files.ts";
import { ensureFolder, ignoringFailure, randomName } from "../system/writing.ts";
import { sha256Of, Verifier } from "../trust/digest.ts";
import { packOf } from "./packs.ts";

const ZSTD_LEVEL = 12;

/** A site's immutable files. New ones get their names only once they are flushed. */
export class ObjectStore implements Disposable {
  /** Temporary path by final name. */
  readonly #pending: Map<string, string> = new Map();
  storedBytes = 0;

  constructor(private readonly disk: Disk, readonly site: string) {}

  readonly source: ObjectSource = (reference) => {
    const bytes = Deno.readFileSync(join(this.site, objectName(reference.sha256)));
    return Promise.resolve(this.#intact(bytes, objectName(reference.sha256), reference));
  };

  has({ sha256 }: Reference): boolean {
    return statOf(join(this.site, objectName(sha256))) !== undefined;
  }

  /** False once a release has been pruned. */
  async holdsWhole({ tree }: SiteRelease): Promise<boolean> {
    if (!this.has(tree)) return false;
    const { entries, packs } = await loadObject(this.source, tree, Tree);
    return packs.every((pack) => this.has(pack)) &&
      filesOf(entries).every(({ sha256 }) => statOf(join(this.site, fileName(sha256))));
  }

  async readFile(file: Fingerprint): Promise<Uint8Array> {
    const name = fileName(file.sha256);
    const bytes = await collect(
      unzstd(readChunks(join(this.site, name))),
      file.size,
      () => this.#damaged(name),
    );
    return this.#intact(bytes, name, file);
  }

  put(chunks: Chunks): Promise<Reference> {
    return this.#write(chunks, ({ sha256 }) => objectName(sha256));
  }

  putText(text: string): Promise<Reference> {
    return this.put([encodeText(text)]);
  }

  putPack(files: readonly (Fingerprint & { path: string })[]): Promise<Reference> {
    return this.put(packOf(files, ZSTD_LEVEL));
  }

  async putFile(file: Fingerprint & { path: string }): Promise<void> {
    const name = fileName(file.sha256);
    if (!statOf(join(this.site, name))) await this.#write(packOf([file], ZSTD_LEVEL), () => name);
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
    if (this.#pending.has(name) || statOf(join(this.site, name))?.size === stored.size) {
      this.disk.remove(temporary);
    } else {
      this.#pending.set(name, temporary);
      this.storedBytes += stored.size;
    }
    this.#pending.delete(temporary);
    return stored;
  }

  #intact(bytes: Uint8Array, name: string, { sha256 }: { sha256: string }): Uint8Array {
    if (sha256Of(bytes) === sha256) return bytes;
    throw this.#damaged(name);
  }

  #damaged(name: string): UpstepError {
    return new UpstepError(
      "integrity",
      `${join(this.site, name)} is damaged. Restore it from the served copy of the site.`,
    );
  }
}
