import { fromStoredName } from "../base/paths.ts";
import type { Attributes } from "../plan/disk_view.ts";
import { makeFolderLike } from "./copying.ts";
import { type Chore, crew } from "./crew.ts";
import type { Disk } from "./disk.ts";
import { type End, SharedJobs } from "./shared_jobs.ts";
import { removeTree } from "./writing.ts";

/** A tree at `to` whose files are hard links to those at `from`. */
export interface LinkedTree {
  from: string;
  to: string;
  /** Parents first. Each also gets the extended attributes that it has at `from`. */
  folders: readonly ({ name: string } & Attributes)[];
  files: readonly string[];
}

interface LinkOrder extends LinkedTree {
  /** Of one job that makes all the folders, unless they are there; and of one for each file. */
  states: { folders?: Int32Array; files: Int32Array };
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

/** The helper takes a while to start, so it is told as soon as the number is known. */
export function expectLinks(count: number): void {
  if (count >= LINKS_FOR_A_THREAD) crew.growTo(2);
}

export interface Linking extends Disposable {
  /** Makes whatever remains. Returns the indexes of the files that could not be linked. */
  finish(): number[];
}

export function beginLinking(disk: Disk, tree: LinkedTree): Linking {
  const [folders, files] = [1, tree.files.length].map(SharedJobs.counting);
  const order: LinkOrder = { ...tree, states: { folders: folders.states, files: files.states } };
  expectLinks(tree.files.length);
  crew.offer(LINKING, order);
  return {
    finish() {
      if (folders.close().length > 0) {
        // The helper may have got some way.
        removeTree(disk, tree.to);
        makeFolders(disk, tree);
        crew.offer(LINKING, { ...order, states: { files: files.states } });
      }
      takeLinks(disk, order, "the end");
      return files.close();
    },
    [Symbol.dispose]: () => [files, folders].forEach((jobs) => jobs.close()),
  };
}

function makeFolders(disk: Disk, { from, to, folders }: LinkedTree): void {
  for (const { name, ...attributes } of folders) {
    makeFolderLike(disk, fromStoredName(from, name), fromStoredName(to, name), attributes);
  }
}

function takeLinks(disk: Disk, { from, to, files, states }: LinkOrder, end: End): void {
  new SharedJobs(states.files).take(end, (index) => {
    disk.link(fromStoredName(from, files[index]), fromStoredName(to, files[index]));
  });
}
