import { basename, dirname, join } from "@std/path";
import { UpstepError } from "../base/errors.ts";
import { childOf, toStoredName } from "../base/paths.ts";
import { applyStep } from "../plan/apply.ts";
import { type Attributes, sameAttributes } from "../plan/disk_view.ts";
import { type Entry, Overlay, type Slot } from "../plan/overlay.ts";
import type { FileStep } from "../plan/step.ts";
import { listFolder, realPathOf, statOf } from "../system/files.ts";
import { liveView } from "../system/live_view.ts";
import { holdsMountPoint } from "../system/mounts.ts";
import { copyFile } from "../system/writing.ts";
import { type Area, type Areas } from "./swap_folders.ts";
import { copyTree } from "../system/copying.ts";
import { setAttributes } from "../system/attributes.ts";
import type { Batch, Change } from "./journal.ts";
import { requireWritableFolder } from "../stage/preflight.ts";
import type { StagedFile } from "../stage/staging_area.ts";
import type { Workspace } from "../record/workspace.ts";

/**
 * Works out the net effect of some steps, and readies it without touching a live name: each new
 * file or folder is assembled aside, and each file to be replaced gets a second name as its backup.
 */
export class BatchPreparation {
  readonly batch: Batch = { changes: [], respellings: [], attributes: [] };
  /** What must be flushed before the batch may be applied. */
  readonly written: string[] = [];
  readonly #overlay: Overlay;
  readonly #realHome: string;
  readonly #writable: Set<string> = new Set();
  /** Where staged files have gone, for steps that copy them. */
  readonly #moved: Map<string, string> = new Map();

  constructor(
    private readonly workspace: Workspace,
    private readonly areas: Areas,
    private readonly number: number,
    steps: readonly FileStep<StagedFile>[],
  ) {
    this.#overlay = new Overlay(liveView(workspace.home));
    this.#realHome = realPathOf(workspace.home);
    for (const step of steps) applyStep(this.#overlay, step, ({ path }) => path);
    for (const root of this.#overlay.roots.values()) this.#compare(root);
  }

  #compare(slot: Slot): void {
    const { original, entry } = slot;
    const stays = original && entry && original.kind === entry.kind &&
      (entry.kind === "folder" || slot.keepsBytes ||
        entry.kind === "link" && entry.target === original.target);
    if (!stays) {
      if (original || entry) this.#replace(slot);
    } else {
      if (slot.isFolder && slot.cleared) slot.list();
      for (const child of slot.children.values()) this.#compare(child);
      if (!sameAttributes(original, entry)) this.#setLast(slot.path, original, entry);
    }
    if (original && entry && slot.respelled && this.#overlay.view.foldsCase) this.#respell(slot);
  }

  #replace(slot: Slot): void {
    const { original, entry, path } = slot;
    const folder = dirname(path);
    this.#requireChangeable(slot, folder);
    const area = this.areas.near(folder);
    const name = `${this.number}-${this.batch.changes.length}`;
    const change: Change = { path: this.#stored(original ? path : childOf(folder, slot.spelling)) };
    if (entry) {
      const staged = join(area.folder, "new", name);
      change.staged = this.#stored(staged);
      const contents: string[] = [];
      this.#assemble(slot, entry, staged, area, contents, "");
      if (slot.isFolder) change.contents = contents;
    }
    if (original) {
      const backup = join(area.folder, "old", name);
      change.backup = this.#stored(backup);
      change.moves = !entry || slot.isFolder || original.kind === "folder" ||
        original.kind === "special";
      if (!change.moves) this.#share(path, backup);
    }
    this.batch.changes.push(change);
  }

  #requireChangeable({ original, path }: Slot, folder: string): void {
    if (!this.#writable.has(folder)) requireWritableFolder(folder);
    this.#writable.add(folder);
    if (!original || !holdsMountPoint(path)) return;
    throw new UpstepError(
      "conflict",
      `Cannot replace or remove ${path}: a file system is mounted there. Unmount it, or use --keep.`,
    );
  }

  #assemble(
    slot: Slot,
    entry: Entry,
    path: string,
    area: Area,
    contents: string[],
    prefix: string,
  ): void {
    const { disk } = this.workspace;
    let attributes: Attributes = entry;
    if (entry.kind === "folder") {
      disk.mkdir(path, entry.mode | 0o700);
      for (const child of slot.children.values()) {
        if (!child.entry) continue;
        const name = prefix + child.spelling;
        contents.push(child.isFolder ? `${name}/` : name);
        this.#assemble(
          child,
          child.entry,
          childOf(path, child.spelling),
          area,
          contents,
          `${name}/`,
        );
      }
      // A folder that its owner cannot write in could not be moved into place.
      attributes = { ...entry, mode: entry.mode | 0o700 };
      if (attributes.mode !== entry.mode) this.#setLast(slot.path, attributes, entry);
    } else if (entry.bytes) this.#takeBytes(entry, entry.bytes, path, area);
    else disk.symlink(entry.target ?? "", path, slot.path);
    setAttributes(disk, path, attributes);
    this.written.push(path);
  }

  #takeBytes(
    entry: Entry,
    { path: origin, take }: NonNullable<Entry["bytes"]>,
    path: string,
    area: Area,
  ): void {
    const { disk } = this.workspace;
    const source = this.#moved.get(origin) ?? origin;
    if (take === "move" && area.isHome && source === origin) {
      disk.rename(source, path);
      this.#moved.set(origin, path);
    } else if (take === "share" && sameAttributes(statOf(source) ?? entry, entry)) {
      this.#share(source, path);
    } else copyFile(disk, source, path);
  }

  /** A hard link, or a copy where there can be none. */
  #share(existing: string, path: string): void {
    const { disk } = this.workspace;
    try {
      if (statOf(existing)?.kind !== "link") return disk.link(existing, path);
    } catch {
      // A copy does as well, and fails with the true cause if there is one.
    }
    this.written.push(...copyTree(disk, existing, path));
  }

  #setLast(path: string, before: Attributes, after: Attributes): void {
    const plain = ({ mode, uid, gid }: Attributes): Attributes => ({ mode, uid, gid });
    this.batch.attributes.push({
      path: this.#stored(path),
      before: plain(before),
      after: plain(after),
    });
  }

  #respell({ path, spelling }: Slot): void {
    const folder = dirname(path);
    const actual =
      listFolder(folder).find((name) => name.toLowerCase() === spelling.toLowerCase()) ??
        basename(path);
    if (actual === spelling) return;
    this.batch.respellings.push({
      from: this.#stored(childOf(folder, actual)),
      to: this.#stored(childOf(folder, spelling)),
    });
  }

  #stored(path: string): string {
    const name = toStoredName(this.#realHome, path);
    return name === path ? toStoredName(this.workspace.home, path) : name;
  }
}
