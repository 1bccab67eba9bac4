import { UpstepError } from "../../base/errors.ts";
import { childOf, folderOf, fromStoredName } from "../../base/paths.ts";
import { setAttributes } from "../../fs/attributes.ts";
import { copyTree, tryToLink } from "../../fs/copying.ts";
import type { Disk } from "../../fs/disk.ts";
import { readExtendedAttributes } from "../../fs/extended_attributes.ts";
import { statOf, unlessMissing } from "../../fs/files.ts";
import { isEmptyFolder } from "../../fs/unreadable_names.ts";
import { removeTree } from "../../fs/writing.ts";
import type { Attributes } from "../../plan/disk_view.ts";

const OWNERS_RIGHTS = 0o700;

/** Copies from one version into another that is not live. Nothing is durable before `finish`. */
export class VersionWriter {
  /** The folders that are written in, with their modes. Each is writable until the end. */
  readonly #folders: Map<string, number> = new Map();
  readonly #files: string[] = [];

  constructor(
    private readonly disk: Disk,
    private readonly from: string,
    private readonly to: string,
  ) {}

  /** Makes an empty folder, or gives one the source's attributes. */
  copyFolder(name: string, { mode, uid, gid }: Attributes): void {
    const path = name === "" ? this.to : this.#enter(name);
    const writable = { mode: mode | OWNERS_RIGHTS, uid, gid };
    if (!statOf(path)) this.disk.mkdir(path, writable.mode);
    const model = childOf(fromStoredName(this.from, name), ".");
    setAttributes(this.disk, path, writable, readExtendedAttributes(model));
    this.#folders.set(path, mode);
  }

  /** Makes nothing if a running application has just removed the file. */
  copyFile(name: string, attributes?: Attributes): void {
    const path = this.#enter(name);
    if (statOf(path)) this.disk.remove(path);
    const made = unlessMissing(() => copyTree(this.disk, fromStoredName(this.from, name), path));
    if (!made) return removeTree(this.disk, path);
    if (attributes) setAttributes(this.disk, path, attributes);
    this.#files.push(...made);
  }

  /** False if there can be no hard link. */
  linkFile(name: string): boolean {
    return tryToLink(this.disk, fromStoredName(this.from, name), this.#enter(name));
  }

  /** Replaces a file by a hard link, where there can be one. `spare` is an unused name. */
  relinkFile(name: string, spare: string): void {
    if (!tryToLink(this.disk, fromStoredName(this.from, name), spare)) return;
    this.disk.rename(spare, this.#enter(name));
  }

  remove(name: string, only?: "empty folder"): void {
    const path = this.#enter(name);
    if (!only || isEmptyFolder(path)) removeTree(this.disk, path);
  }

  finish(): void {
    for (const [path, mode] of [...this.#folders].reverse()) {
      const isClosed = (mode & OWNERS_RIGHTS) !== OWNERS_RIGHTS;
      if (isClosed && statOf(path)?.kind === "folder") this.disk.chmod(path, mode);
    }
    this.disk.flush([...this.#folders.keys(), ...this.#files]);
  }

  /** The path for a name, once its folder is known to be writable and to be reached through no link. */
  #enter(name: string): string {
    const path = fromStoredName(this.to, name);
    this.#open(folderOf(path), name);
    return path;
  }

  #open(folder: string, name: string): void {
    if (this.#folders.has(folder)) return;
    if (folder !== this.to) this.#open(folderOf(folder), name);
    const stat = statOf(folder);
    if (stat?.kind !== "folder") {
      const cause = `${
        fromStoredName(this.from, name)
      } must go to the new version, where ${folder} is no folder`;
      throw new UpstepError("conflict", `${cause}. Move it away, or leave it out of --keep.`);
    }
    if ((stat.mode & OWNERS_RIGHTS) !== OWNERS_RIGHTS) {
      this.disk.chmod(folder, stat.mode | OWNERS_RIGHTS);
    }
    this.#folders.set(folder, stat.mode);
  }
}
