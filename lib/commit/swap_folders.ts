import { dirname, join } from "@std/path";
import { fromStoredName } from "../base/paths.ts";
import type { Disk } from "../system/disk.ts";
import { listFolder, realPathOf, statOf } from "../system/files.ts";
import { mountOf } from "../system/mounts.ts";
import { removeTree } from "../system/writing.ts";
import { copyTree } from "../system/copying.ts";
import type { Journal } from "./journal.ts";
import type { Workspace } from "../record/workspace.ts";

/** A folder with `new/` and `old/`, from which files can be renamed to their live names. */
export interface Area {
  folder: string;
  /** It is the transaction's own folder, where downloads were staged. */
  isHome: boolean;
}

export function makeArea(disk: Disk, folder: string): void {
  for (const path of [folder, join(folder, "new"), join(folder, "old")]) disk.mkdir(path, 0o700);
}

/** Finds the area for each folder of one batch: the transaction's own, or one on that mount. */
export class Areas {
  readonly #byMount: Map<string, Area> = new Map();
  readonly #byFolder: Map<string, Area> = new Map();

  /** `announce` must record a folder durably before it is made. */
  constructor(
    private readonly disk: Disk,
    private readonly own: string,
    private readonly announce: (near: string) => string,
  ) {
    this.#byMount.set(mountOf(realPathOf(own)), { folder: own, isHome: true });
  }

  near(folder: string): Area {
    let area = this.#byFolder.get(folder);
    if (area) return area;
    const mount = mountOf(folder);
    area = this.#byMount.get(mount);
    if (!area) {
      this.#byMount.set(mount, area = { folder: this.announce(folder), isHome: false });
      makeArea(this.disk, area.folder);
    }
    this.#byFolder.set(folder, area);
    return area;
  }

  /** The folders whose entries must be durable for the areas to be found again. */
  folders(): string[] {
    return [...this.#byMount.values()].flatMap((
      { folder },
    ) => [join(folder, "new"), join(folder, "old"), folder, dirname(folder)]);
  }
}

/** Removes the areas on other mounts. With `keepBackups`, their old files are brought home first. */
export function closeAreas(workspace: Workspace, journal: Journal, keepBackups: boolean): void {
  const { disk, home } = workspace;
  const kept = workspace.path("transactions", journal.transaction, "old");
  for (const area of journal.areas.map((name) => fromStoredName(home, name))) {
    for (const name of keepBackups ? listFolder(join(area, "old")) : []) {
      if (statOf(join(kept, name))) continue;
      const partial = join(kept, `${name}.tmp`);
      removeTree(disk, partial);
      disk.flush(copyTree(disk, join(area, "old", name), partial));
      disk.rename(partial, join(kept, name));
      disk.flush([kept]);
    }
    removeTree(disk, area);
    disk.flush([dirname(area)]);
  }
}
