import { dirname } from "@std/path";
import { fromStoredName } from "../../base/paths.ts";
import { setAttributes } from "../../fs/attributes.ts";
import { isLocked } from "../../fs/disk.ts";
import { namesLacking, readExtendedAttributes } from "../../fs/extended_attributes.ts";
import { statOf } from "../../fs/files.ts";
import { liveView } from "../../fs/live_view.ts";
import { isEmptyFolder } from "../../fs/unreadable_names.ts";
import { ensureFolder, randomName } from "../../fs/writing.ts";
import { sameAttributes } from "../../plan/disk_view.ts";
import { requireTrustedLinks } from "../../plan/gate/links.ts";
import { Overlay } from "../../plan/overlay.ts";
import { SetAside } from "../../record/set_aside.ts";
import type { Workspace } from "../../record/workspace.ts";
import {
  flushBatch,
  renameOver,
  respell,
  setBatchAttributes,
  withFoldersOpen,
} from "./apply_batch.ts";
import { type Batch, type Placed, placedBy, type Swap } from "./batch.ts";
import { hasFingerprint } from "./fingerprints.ts";

/**
 * Reverses however much of a batch happened. It can be interrupted and run again. `preparedAt`
 * stands in for the fingerprints that an older upstep did not write: no file of its own is newer.
 */
export function undoBatch(workspace: Workspace, batch: Batch, preparedAt: number): void {
  const at = (name: string): string => fromStoredName(workspace.home, name);
  requireSameRoutes(workspace.home, batch);
  using aside = new SetAside(workspace);
  const undo = new Undo(workspace, aside, preparedAt);
  setBatchAttributes(workspace, batch.attributes.toReversed(), "before");
  withFoldersOpen(workspace, batch, () => {
    for (const { from, to } of batch.respellings.toReversed()) respell(workspace, at(to), at(from));
    for (const swap of batch.changes.toReversed()) undo.reverse(swap);
  });
  workspace.disk.flush(undo.changed);
  flushBatch(workspace, batch);
}

/** A batch's paths had no link in them, but a user may have put one there since. */
function requireSameRoutes(home: string, { changes, attributes }: Batch): void {
  if (Deno.uid() !== 0) return;
  const overlay = new Overlay(liveView(home));
  const folders = [...changes, ...attributes].map(({ path }) =>
    dirname(fromStoredName(home, path))
  );
  for (const folder of new Set(folders)) requireTrustedLinks(overlay, folder);
}

class Undo {
  /** What it has changed, beside the folders that the batch names. */
  readonly changed: string[] = [];

  constructor(
    private readonly workspace: Workspace,
    private readonly aside: SetAside,
    private readonly preparedAt: number,
  ) {}

  reverse(swap: Swap): void {
    const { disk } = this.workspace;
    const path = this.#at(swap.path);
    const wasPlaced = swap.staged !== undefined && !statOf(this.#at(swap.staged));
    if (swap.backup === undefined) return wasPlaced ? this.#withdraw(swap) : undefined;
    // With no backup, the old one never left or is back already.
    if (statOf(this.#at(swap.backup)) && (swap.moves || wasPlaced || !statOf(path))) {
      if (swap.moves && wasPlaced) this.#withdraw(swap);
      this.#restore(swap, this.#at(swap.backup), path);
    }
    if (swap.closedMode !== undefined && statOf(path)?.kind === "folder") {
      disk.chmod(path, swap.closedMode);
      this.changed.push(path);
    }
  }

  #restore(swap: Swap, backup: string, path: string): void {
    const { disk, home } = this.workspace;
    const live = statOf(path);
    if (live && (swap.moves || !this.#isAsPlaced(placedBy(swap, home)[0]))) {
      disk.flush(this.changed);
      this.aside.keep(path);
      if (swap.moves) disk.remove(path);
    }
    if (live?.kind === "file" && !swap.moves) this.#carryAttributesBack(swap, path, backup);
    // A power cut can keep a folder's move, and lose the mode that allowed it.
    if (swap.closedMode !== undefined) disk.chmod(backup, swap.closedMode | 0o700);
    const made = ensureFolder(disk, dirname(path));
    renameOver(this.workspace, backup, path);
    this.changed.push(...made.map((folder) => dirname(folder)));
  }

  /** What was changed on the new file since it was placed holds for the old content too. */
  #carryAttributesBack({ given }: Swap, path: string, backup: string): void {
    const [live, old] = [statOf(path), statOf(backup)];
    if (!given || !live || !old) return;
    const { mode } = live.mode === given.mode ? old : live;
    const { uid, gid } = sameAttributes({ ...live, mode: given.mode }, given) ? old : live;
    const [had, has] = [readExtendedAttributes(backup), readExtendedAttributes(path)];
    const isSame = sameAttributes(old, { mode, uid, gid }) && namesLacking(had, has).length === 0;
    if (isSame || Deno.uid() && Deno.uid() !== old.uid) return;
    setAttributes(this.workspace.disk, backup, { mode, uid, gid }, new Map([...had, ...has]));
    this.workspace.disk.flush([backup]);
  }

  /** Removes what a swap placed, and nothing that has appeared there since. */
  #withdraw(swap: Swap): void {
    // Through a link, these names would mean someone else's files.
    const real = new Set<string>();
    const present = placedBy(swap, this.workspace.home).filter(({ path, isFolder }, index) => {
      const kind = index === 0 || real.has(dirname(path)) ? statOf(path)?.kind : undefined;
      if (kind === "folder") real.add(path);
      return kind !== undefined && isFolder === (kind === "folder");
    });
    for (const placed of present.reverse()) {
      if (!placed.isFolder && !this.#isAsPlaced(placed)) this.aside.keep(placed.path);
      if (placed.isFolder && !isEmptyFolder(placed.path)) this.changed.push(placed.path);
      else this.#removeEvenIfRunning(placed.path, this.#at(swap.staged ?? ""));
    }
  }

  #isAsPlaced({ path, fingerprint }: Placed): boolean {
    if (fingerprint !== undefined) return hasFingerprint(path, fingerprint);
    const stat = statOf(path);
    return stat?.kind === "link" || stat?.kind === "file" && stat.modified <= this.preparedAt;
  }

  #removeEvenIfRunning(path: string, near: string): void {
    const { disk } = this.workspace;
    try {
      disk.remove(path);
    } catch (error) {
      if (!isLocked(error)) throw error;
      disk.rename(path, `${near}.${randomName()}.busy`);
    }
  }

  #at(name: string): string {
    return fromStoredName(this.workspace.home, name);
  }
}
