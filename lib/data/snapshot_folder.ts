import { basename, dirname, join } from "@std/path";
import { fromStoredName, toStoredName } from "../base/paths.ts";
import { sum } from "../base/sizes.ts";
import { counted } from "../base/wording.ts";
import { mayWriteIn } from "../fs/accounts.ts";
import { nearestExisting, realPathOf, statOf } from "../fs/files.ts";
import { mountOf } from "../fs/mounts.ts";
import { ensureFolder, replaceFile } from "../fs/writing.ts";
import { measure } from "../record/set_aside_list.ts";
import { encodeStored, readStored } from "../record/stored.ts";
import type { Workspace } from "../record/workspace.ts";
import type { DataRoot, DataSet, DataSettings } from "./data_set.ts";

/** A root, and where a snapshot has it. */
export interface SavedRoot extends DataRoot {
  /** A private folder on the root's mount, so that a restore needs only renames and links. */
  store: string;
  /** In the store's `data/` and `replaced/`. */
  name: string;
}

/** `snapshot.json`. Paths in the application folder are stored names, so a copy refers to itself. */
interface Description {
  named: DataRoot[];
  exclude: readonly string[];
  roots: SavedRoot[];
  backup?: string;
  restore?: string;
}

const DESCRIPTION = "snapshot.json";

/** What a store can hold. Only the one in `.upstep/` has a backup. */
export type Part = "data" | "reserve" | "replaced" | "backup" | "replaced-backup";

/** Where one snapshot lies: in `.upstep/snapshots/ID/`, and in a store on each other mount. */
export class SnapshotFolder {
  readonly path: string;

  private constructor(
    readonly workspace: Workspace,
    readonly id: string,
    readonly description: Description,
  ) {
    this.path = workspace.path("snapshots", id);
  }

  /** The description is durable before any store exists, so that none is ever orphaned. */
  static make(
    workspace: Workspace,
    id: string,
    data: DataSet,
    { exclude, backup, restore }: DataSettings,
  ): SnapshotFolder {
    const { disk, home } = workspace;
    const own = workspace.path("snapshots", id);
    const made = ensureFolder(disk, own, 0o700);
    const roots = data.roots.map((root, index, all) => {
      const isTaken = all.slice(0, index).some(({ real }) =>
        basename(real) === basename(root.real)
      );
      const name = basename(root.real) + (isTaken ? `~${index}` : "");
      const near = placeNear(root.real, own);
      return { ...root, name, store: near ? join(near, `.upstep-snapshot-${id}`) : own };
    });
    const description = { named: [...data.named], exclude, roots, backup, restore };
    const stored = withPaths(
      description,
      (path) => toStoredName(realPathOf(home), toStoredName(home, path)),
    );
    replaceFile(disk, join(own, DESCRIPTION), encodeStored(stored), { mode: 0o600 });
    disk.flush(made.map((folder) => dirname(folder)));
    const folder = new SnapshotFolder(workspace, id, description);
    const folders = folder.stores.flatMap((store) => [store, partOf(store, "data")]);
    disk.flush(
      folders.flatMap((path) => ensureFolder(disk, path, 0o700)).map((path) => dirname(path)),
    );
    return folder;
  }

  /** Undefined if it has been removed. */
  static open(workspace: Workspace, id: string): SnapshotFolder | undefined {
    const stored = readStored<Description>(workspace.path("snapshots", id, DESCRIPTION));
    const [home, realHome] = [workspace.home, realPathOf(workspace.home)];
    const resolved = (name: string, key: string): string =>
      fromStoredName(key === "real" ? realHome : home, name);
    return stored && new SnapshotFolder(workspace, id, withPaths(stored, resolved));
  }

  /** Its own folder is the first. */
  get stores(): string[] {
    return [...new Set([this.path, ...this.description.roots.map(({ store }) => store)])];
  }

  /** What is wrong with it, as a clause, if it was taken with this many files. */
  flaw(files: number): string | undefined {
    const missing = this.stores.find((store) => !statOf(partOf(store, "data")));
    if (missing !== undefined) return `in ${missing} is missing`;
    const found = sum(this.stores.map((store) => measure(partOf(store, "data")).files));
    return found < files
      ? `in ${this.stores.join(" and ")} lacks ${counted(files - found, "file")}`
      : undefined;
  }
}

export function partOf(store: string, part: Part, ...inside: string[]): string {
  return join(store, part, ...inside);
}

/** Beside the data, or in it if it is a mount. Undefined where `own` serves as well, or must do. */
function placeNear(real: string, own: string): string | undefined {
  const mount = mountOf(real);
  if (mount === mountOf(own)) return undefined;
  return [nearestExisting(dirname(real)), real].find((folder) =>
    statOf(folder)?.kind === "folder" && mountOf(folder) === mount && mayWriteIn(folder)
  );
}

function withPaths(
  { named, roots, ...rest }: Description,
  map: (path: string, key: "path" | "real" | "store") => string,
): Description {
  const mapped = ({ path, real, ending }: DataRoot): DataRoot => ({
    ending,
    path: map(path, "path"),
    real: map(real, "real"),
  });
  return {
    ...rest,
    named: named.map(mapped),
    roots: roots.map((root) => ({ ...root, ...mapped(root), store: map(root.store, "store") })),
  };
}
