import { join } from "@std/path";
import { sha256Of } from "../base/sha256.ts";
import type { Disk } from "../fs/disk.ts";
import { listFolder } from "../fs/files.ts";
import { ensureFolder, replaceFile } from "../fs/writing.ts";
import type { Expected } from "../plan/payload.ts";

/** The start of a download, and what tells whether the server still has the same file. */
export interface PartialDownload {
  path: string;
  validator?: string;
  /** Of the whole file. */
  length?: number;
}

const CLOCK_TOLERANCE_MS = 30_000;

/** Keeps unfinished downloads from one run to the next. */
export class Partials {
  readonly #names: Set<string>;

  constructor(private readonly disk: Disk, private readonly folder: string) {
    this.#names = new Set(listFolder(folder));
  }

  find(url: string, expected: Expected): PartialDownload | undefined {
    if (this.#names.size === 0) return undefined;
    const name = nameOf(url, expected);
    try {
      const { validator, length, bootedAt } = JSON.parse(
        Deno.readTextFileSync(join(this.folder, `${name}.json`)),
      );
      // It was never flushed, so after a power cut only a checksum could vouch for it.
      const isSound = expected.digests.length > 0 ||
        Math.abs(bootedAt - bootTime()) < CLOCK_TOLERANCE_MS;
      return isSound && this.#names.has(name)
        ? { path: join(this.folder, name), validator, length }
        : undefined;
    } catch {
      return undefined;
    }
  }

  /** The path that it returns does not exist yet. */
  begin(url: string, expected: Expected, facts: Omit<PartialDownload, "path">): PartialDownload {
    const path = join(this.folder, nameOf(url, expected));
    ensureFolder(this.disk, this.folder, 0o700);
    this.disk.remove(path);
    replaceFile(this.disk, `${path}.json`, JSON.stringify({ ...facts, bootedAt: bootTime() }), {
      durable: false,
    });
    return { path, ...facts };
  }
}

function nameOf(url: string, expected: Expected): string {
  return sha256Of(JSON.stringify([url, expected])).slice(0, 32);
}

function bootTime(): number {
  return Date.now() - Deno.osUptime() * 1000;
}
