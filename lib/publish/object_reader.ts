import { unzstd } from "../archive/zlib.ts";
import { forEachParallel, memoised } from "../base/async.ts";
import { type Chunks, collect } from "../base/bytes.ts";
import { hasCode, UpstepError } from "../base/errors.ts";
import { sha256Of } from "../base/sha256.ts";
import { expecting, type Fingerprint } from "../plan/payload.ts";
import { filesOf } from "../plan/tree.ts";
import { type SiteRelease, Tree } from "../site/format.ts";
import { fileName, objectName } from "../site/layout.ts";
import { loadObject, MAX_OBJECT_BYTES, type ObjectSource } from "../site/objects.ts";
import { filesIn, type SiteFiles, type SitePlace } from "./site_files.ts";
import { verifyChunks } from "./verify_chunks.ts";

export const PARALLEL_READS = 8;

/** Reads a site's immutable files, from its folder or else its host, and checks each against its name. */
export class ObjectReader {
  readonly #layers: SiteFiles[];
  /** What the host has, as far as a signed channel says so. */
  readonly #served: Set<string> = new Set();
  readonly #fetched: Map<string, Promise<Uint8Array | undefined>> = new Map();
  readonly #sizeOf = memoised(async (name: string): Promise<number | undefined> => {
    for (const layer of this.#layers) {
      const size = await layer.sizeOf(name);
      if (size !== undefined) return size;
    }
    return undefined;
  });

  constructor(private readonly place: SitePlace, private readonly signal: AbortSignal) {
    this.#layers = [place.site === undefined ? [] : filesIn(place.site), place.live ?? []].flat();
  }

  readonly source: ObjectSource = async ({ sha256, size = MAX_OBJECT_BYTES }) => {
    const name = objectName(sha256);
    const bytes = await this.#stored(name, Math.min(size, MAX_OBJECT_BYTES));
    if (sha256Of(bytes) !== sha256) throw this.#damaged(name);
    if (this.place.live) this.#served.add(name);
    return bytes;
  };

  #placeOf(name: string): string {
    return this.#layers[this.#layers.length - 1].placeOf(name);
  }

  async read<T>(name: string, use: (chunks: Chunks) => Promise<T>): Promise<T | undefined> {
    for (const layer of this.#layers) {
      const result = await layer.read(name, use);
      if (result !== undefined) return result;
    }
    return undefined;
  }

  /** Gives `keep` each chunk of a file, with its position. They are verified only at the end. */
  async readFile(file: Fingerprint, keep: (chunk: Uint8Array, at: number) => void): Promise<void> {
    const name = fileName(file.sha256);
    const found = await this.read(
      name,
      (chunks) => verifyChunks(unzstd(chunks), expecting(file), name, keep),
    ).catch((error: unknown) => {
      throw hasCode(error, "integrity") ? this.#damaged(name) : error;
    });
    if (!found) throw this.#missing(name);
  }

  /** Undefined if it has been pruned. */
  treeOf({ tree }: SiteRelease): Promise<Tree | undefined> {
    return unlessAbsent(loadObject(this.source, tree, Tree));
  }

  /** Nothing is pruned from a release on offer, so the host need not be asked for each of its files. */
  async assumeServed(offered: readonly SiteRelease[]): Promise<void> {
    for (const release of this.place.live ? offered : []) {
      const tree = await this.treeOf(release);
      for (const name of tree ? contentNames(tree) : []) this.#served.add(name);
    }
  }

  isServed(name: string): boolean {
    return this.#served.has(name);
  }

  /** False once a release has been pruned. */
  async isComplete(release: SiteRelease): Promise<boolean> {
    return await this.missingPart(release) === undefined;
  }

  /** The name of something that a fresh install or a repair of a release would not find. */
  async missingPart(release: SiteRelease): Promise<string | undefined> {
    const tree = await this.treeOf(release);
    if (!tree) return objectName(release.tree.sha256);
    const names = contentNames(tree).filter((name) => !this.isServed(name));
    let missing: string | undefined;
    await forEachParallel(names, PARALLEL_READS, this.signal, async (name) => {
      if (missing === undefined && await this.#sizeOf(name) === undefined) missing ??= name;
    });
    return missing;
  }

  /** An object from the host is fetched once. */
  async #stored(name: string, limit: number): Promise<Uint8Array> {
    const reading = this.#fetched.get(name) ??
      this.read(name, (chunks) => collect(chunks, limit, () => this.#damaged(name)));
    if (this.place.live) this.#fetched.set(name, reading);
    const bytes = await reading;
    if (bytes) return bytes;
    throw this.#missing(name);
  }

  #missing(name: string): UpstepError {
    return new UpstepError(
      "not-found",
      `${this.#placeOf(name)} is missing, so this is only a part of the site. ${this.#advice}`,
    );
  }

  #damaged(name: string): UpstepError {
    return new UpstepError("integrity", `${this.#placeOf(name)} is damaged. ${this.#advice}`);
  }

  get #advice(): string {
    return this.place.live
      ? "Upload it again, from a backup or the job that made it."
      : "Restore it from the served copy of the site, or read that with --base.";
  }
}

/** A tree's packs, and each of its files alone. */
export function contentNames({ packs, entries }: Tree): string[] {
  return [
    ...packs.map(({ sha256 }) => objectName(sha256)),
    ...filesOf(entries).map(({ sha256 }) => fileName(sha256)),
  ];
}

export async function unlessAbsent<T>(reading: Promise<T>): Promise<T | undefined> {
  try {
    return await reading;
  } catch (error) {
    if (hasCode(error, "not-found")) return undefined;
    throw error;
  }
}
