import { lazy } from "../base/async.ts";
import { childOf, isWithin, toStoredName } from "../base/paths.ts";
import { setAttributes } from "../fs/attributes.ts";
import type { Disk } from "../fs/disk.ts";
import { listFolder, realPathOf, statOf } from "../fs/files.ts";
import { liveView } from "../fs/live_view.ts";
import type { Owner } from "../plan/disk_view.ts";
import { requireTrustedLinks } from "../plan/gate/links.ts";
import { Overlay } from "../plan/overlay.ts";

/** What lies there is the application's, and has an owner and a mode of its own. */
const APPLICATIONS = /^(transactions\/[^/]+\/(new|old)|snapshots\/[^/]+\/[^/]+|set-aside|work)\//;

/**
 * Keeps `.upstep/` usable by the owner of the application folder after root has run there, and
 * gives it the same modes under any umask.
 */
export class Ownership {
  /** What it makes of upstep's own is shared at once, so that a crash leaves nothing of root's. */
  readonly disk: Disk;

  /** Defined if root runs in another user's folder. */
  readonly #owner = lazy((): Owner | undefined => {
    const stat = Deno.uid() === 0 ? statOf(realPathOf(this.home)) : undefined;
    return stat?.uid ? { uid: stat.uid, gid: stat.gid } : undefined;
  });

  /** Shares what earlier runs as root have left, and refuses a link that would mislead root. */
  readonly handOver: () => void = lazy(() => {
    if (Deno.uid() !== 0 || !this.#owner() && realPathOf(this.folder) === this.folder) return;
    const overlay = new Overlay(liveView(this.home));
    requireTrustedLinks(overlay, this.folder);
    if (this.#owner()) this.#handOver(overlay, this.folder);
  });

  constructor(
    private readonly home: string,
    private readonly folder: string,
    private readonly plainDisk: Disk,
  ) {
    const making = <Made>(path: string, mode: number, make: () => Made): Made => {
      if (!this.#isOwn(path)) return make();
      this.handOver();
      const made = make();
      this.share(path, mode);
      return made;
    };
    this.disk = {
      ...plainDisk,
      create: (path, mode) => making(path, mode, () => plainDisk.create(path, mode)),
      mkdir: (path, mode) => making(path, mode, () => plainDisk.mkdir(path, mode)),
    };
  }

  /** For a path of upstep's own that was made without `disk`. */
  share(path: string, mode: number): void {
    const owner = isWithin(this.folder, path) ? this.#owner() : undefined;
    const actual = statOf(path)?.mode ?? 0;
    if (owner || (mode & ~actual) !== 0) {
      setAttributes(this.plainDisk, path, { ...owner, mode: mode | actual });
    }
  }

  /** The folders above `.upstep/` count, where upstep has to make them. */
  #isOwn(path: string): boolean {
    return isWithin(this.folder, path)
      ? !APPLICATIONS.test(toStoredName(this.folder, path))
      : isWithin(path, this.folder);
  }

  #handOver(overlay: Overlay, path: string): void {
    const stat = statOf(path);
    if (stat?.kind === "link") requireTrustedLinks(overlay, path);
    // A second name could be that of any file of root's.
    else if (stat?.uid === 0 && (stat.kind === "folder" || Deno.lstatSync(path).nlink === 1)) {
      this.share(path, 0);
    }
    if (stat?.kind !== "folder" && path !== this.folder || !this.#isOwn(childOf(path, "any"))) {
      return;
    }
    for (const name of listFolder(path)) this.#handOver(overlay, childOf(path, name));
  }
}
