import { join } from "@std/path";
import { lazy } from "../base/async.ts";
import { hasCode } from "../base/errors.ts";
import { sha256Of } from "../base/sha256.ts";
import { linkOrCopy } from "../fs/copying.ts";
import { listFolder, statOf } from "../fs/files.ts";
import { copyFile, ensureFolder, ignoringFailure, removeTree, replaceFile } from "../fs/writing.ts";
import { expecting, type Fingerprint, type Payload } from "../plan/payload.ts";
import { verifyFile } from "../trust/digest.ts";
import { isSameRelease, type ReleaseIdentity } from "./installation.ts";
import { encodeStored, readCache } from "./stored.ts";
import type { Workspace } from "./workspace.ts";

/** A release that has been fetched and verified, and not installed. */
export interface Waiting {
  release: ReleaseIdentity;
  since: string;
}

type Wanted = Pick<Payload, "urls" | "expected">;

export function readWaiting(workspace: Workspace): Waiting | undefined {
  return readCache(workspace.path("waiting.json"));
}

/**
 * Holds an update's downloads, as they were sent, for a later run. Each is hashed again when it is
 * taken, so none needs a flush. Needs the lock.
 */
export class PendingDownloads {
  /** The names of the files, by what each was fetched as. A name ends in its file's SHA-256. */
  readonly #held = lazy(() =>
    new Map(listFolder(this.#folder).map((name) => [name.split("-")[0], name]))
  );
  readonly #used: Set<string> = new Set();
  #isForOffer = false;

  /** With `isFilling`, this run's downloads are added. */
  constructor(private readonly workspace: Workspace, readonly isFilling: boolean) {}

  holds(release: ReleaseIdentity): boolean {
    return isSameRelease(readWaiting(this.workspace)?.release, release);
  }

  /** Returns whether this is the release that waits. Only then does an address stand for its bytes. */
  expect(release: ReleaseIdentity): boolean {
    const path = this.workspace.path("waiting.json");
    this.#isForOffer = this.holds(release);
    if (!this.#isForOffer && statOf(path)) this.workspace.disk.remove(path);
    return this.#isForOffer;
  }

  /** Puts the file at `path`. Undefined if it is not held, or not whole. */
  takeFile(wanted: Wanted, path: string): Fingerprint | undefined {
    const { disk } = this.workspace;
    const held = this.#find(wanted);
    // Two installed files must not share an inode.
    if (held) (held.wasUsed ? copyFile : linkOrCopy)(disk, held.path, path);
    return held?.fingerprint;
  }

  takeBytes(wanted: Wanted): Uint8Array | undefined {
    const held = this.#find(wanted);
    return held && Deno.readFileSync(held.path);
  }

  addFile(wanted: Wanted, { path, sha256 }: { path: string; sha256: string }): void {
    this.#add(wanted, sha256, (to) => linkOrCopy(this.workspace.disk, path, to));
  }

  addBytes(wanted: Wanted, bytes: Uint8Array): void {
    this.#add(
      wanted,
      sha256Of(bytes),
      (to) => replaceFile(this.workspace.disk, to, bytes, { durable: false }),
    );
  }

  /** All that the release needs is here. What it did not need goes. */
  complete({ version, digest, format, source }: ReleaseIdentity): void {
    const { disk } = this.workspace;
    for (const name of listFolder(this.#folder)) {
      if (!this.#used.has(name)) disk.remove(join(this.#folder, name));
    }
    if (this.#isForOffer) return;
    const waiting: Waiting = {
      release: { version, digest, format, source },
      since: new Date().toISOString(),
    };
    replaceFile(disk, this.workspace.path("waiting.json"), encodeStored(waiting), {
      durable: false,
    });
  }

  clear(): void {
    for (const path of [this.workspace.path("waiting.json"), this.#folder]) {
      ignoringFailure(() => removeTree(this.workspace.disk, path));
    }
  }

  get #folder(): string {
    return this.workspace.path("waiting");
  }

  #find(wanted: Wanted): { path: string; fingerprint: Fingerprint; wasUsed: boolean } | undefined {
    const { size, digests } = wanted.expected;
    const mayBeHeld = this.#held().size > 0 && (this.#isForOffer || digests.length > 0);
    const name = mayBeHeld && this.#held().get(keyOf(wanted));
    if (!name) return undefined;
    const [path, wasUsed] = [join(this.#folder, name), this.#used.has(name)];
    const own = expecting({ sha256: name.split("-")[1] }).digests;
    try {
      const fingerprint = verifyFile(path, { size, digests: [...digests, ...own] });
      this.#used.add(name);
      return { path, fingerprint, wasUsed };
    } catch (error) {
      if (hasCode(error, "integrity") || !statOf(path)) return undefined;
      throw error;
    }
  }

  #add(wanted: Wanted, sha256: string, write: (path: string) => void): void {
    if (!this.isFilling) return;
    const { disk } = this.workspace;
    const name = `${keyOf(wanted)}-${sha256}`;
    ensureFolder(disk, this.#folder, 0o700);
    if (statOf(join(this.#folder, name))) disk.remove(join(this.#folder, name));
    write(join(this.#folder, name));
    this.#used.add(name);
  }
}

function keyOf({ urls, expected: { digests } }: Wanted): string {
  return sha256Of(digests[0]?.hex ?? urls[0]).slice(0, 32);
}
