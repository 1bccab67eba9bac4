import { fromStoredName } from "../base/paths.ts";
import { type Chore, crew } from "./crew.ts";
import type { FileStatus } from "./file_status.ts";
import { statOf } from "./files.ts";
import { type End, SharedJobs } from "./shared_jobs.ts";

/** What tells that a file is still the same. */
export type Signs = Pick<FileStatus, "inode" | "size" | "modified" | "changed">;

interface StatusOrder {
  folder: string;
  names: readonly string[];
  signs: Float64Array;
  states: Int32Array;
}

const SIGNS_PER_FILE = 4;

export const EXAMINING: Chore<StatusOrder, void> = {
  name: "examine",
  run: (order) => examine(order, "the start"),
};

/** Looks at many files, with a helper if one is running. Undefined stands for one that is missing. */
export function signsOf(folder: string, names: readonly string[]): (Signs | undefined)[] {
  const jobs = SharedJobs.counting(names.length);
  const signs = new Float64Array(new SharedArrayBuffer(8 * SIGNS_PER_FILE * names.length));
  const order = { folder, names, signs, states: jobs.states };
  crew.offer(EXAMINING, order);
  examine(order, "the end");
  jobs.close();
  return names.map((name, index) => {
    if (!jobs.isDone(index)) return statOf(fromStoredName(folder, name));
    const at = SIGNS_PER_FILE * index;
    return {
      inode: signs[at],
      size: signs[at + 1],
      modified: signs[at + 2],
      changed: signs[at + 3],
    };
  });
}

function examine({ folder, names, signs, states }: StatusOrder, from: End): void {
  new SharedJobs(states).take(from, (index) => {
    const status = statOf(fromStoredName(folder, names[index]));
    if (!status) throw new Error("It is missing.");
    signs.set([status.inode, status.size, status.modified, status.changed], SIGNS_PER_FILE * index);
  });
}
