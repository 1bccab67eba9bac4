import { fromStoredName } from "../base/paths.ts";
import { parentName } from "../plan/tree.ts";
import { makeFolderLike } from "./copying.ts";
import { type Chore, crew, sharedBytes } from "./crew.ts";
import type { Disk } from "./disk.ts";
import { statOf } from "./files.ts";
import { type End, SharedJobs } from "./shared_jobs.ts";
import { removeTree } from "./writing.ts";

/** A tree at `to` whose files are hard links to those at `from`. */
export interface LinkedTree {
  from: string;
  to: string;
  /** Parents first. Each is made like the one at `from`, but writable. */
  folders: readonly string[];
  files: readonly string[];
}

/** The names that are at `to`. */
export interface Linked {
  folders: Set<string>;
  files: Set<string>;
}

interface LinkOrder extends LinkedTree {
  /** Of one job that makes all the folders, unless they are there; and of one for each file. */
  states: { folders?: Int32Array; files: Int32Array };
  /** For each folder, whether it has been made. */
  made: Uint8Array;
}

/** For fewer links, a thread costs more than it saves. */
const LINKS_FOR_A_THREAD = 2000;

export const LINKING: Chore<LinkOrder, void, [Disk]> = {
  name: "link",
  run(order, disk) {
    const folders = order.states.folders && new SharedJobs(order.states.folders);
    folders?.take("the start", () => makeFolders(disk, order));
    if (!folders || folders.isDone(0)) takeLinks(disk, order, "the start");
  },
};

/** Starts a helper, if that many links are worth one. */
export function expectLinks(count: number): void {
  if (count >= LINKS_FOR_A_THREAD) crew.growTo(2);
}

export interface Linking extends Disposable {
  /** Makes whatever remains. What cannot be linked is left out. */
  finish(): Linked;
}

export function beginLinking(disk: Disk, tree: LinkedTree): Linking {
  const [folders, files] = [1, tree.files.length].map(SharedJobs.counting);
  const states = { folders: folders.states, files: files.states };
  const order: LinkOrder = { ...tree, states, made: sharedBytes(tree.folders.length) };
  crew.offer(LINKING, order);
  return {
    finish() {
      if (folders.close().length > 0) {
        // The helper may have got some way.
        removeTree(disk, tree.to);
        makeFolders(disk, order);
        crew.offer(LINKING, { ...order, states: { files: files.states } });
      }
      takeLinks(disk, order, "the end");
      files.close();
      return {
        folders: new Set(tree.folders.filter((_, index) => order.made[index])),
        files: new Set(tree.files.filter((_, index) => files.isDone(index))),
      };
    },
    [Symbol.dispose]: () => [files, folders].forEach((jobs) => jobs.close()),
  };
}

/** Leaves out what is no folder at `from`, with all below it, so that no link is followed. */
function makeFolders(disk: Disk, { from, to, folders, made }: LinkOrder): void {
  const present = new Set<string>();
  folders.forEach((name, index) => {
    const model = fromStoredName(from, name);
    const stat = name === "" || present.has(parentName(name)) ? statOf(model) : undefined;
    if (stat?.kind === "folder") {
      makeFolderLike(disk, model, fromStoredName(to, name), stat);
      present.add(name);
    }
    made[index] = Number(present.has(name));
  });
}

function takeLinks(disk: Disk, { from, to, files, states }: LinkOrder, end: End): void {
  new SharedJobs(states.files).take(end, (index) => {
    disk.link(fromStoredName(from, files[index]), fromStoredName(to, files[index]));
  });
}
