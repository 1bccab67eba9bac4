import { fromStoredName } from "../base/paths.ts";
import { type Chore, crew } from "./crew.ts";
import type { FileStatus } from "./file_status.ts";
import { statOf } from "./files.ts";
import { type End, SharedJobs } from "./shared_jobs.ts";

interface StatusOrder {
  folder: string;
  names: readonly string[];
  /** `FIELDS` for each name. */
  numbers: Float64Array;
  states: Int32Array;
}

const KINDS = ["file", "folder", "link", "special"] as const;
const FIELDS = 9;
/** Windows has no owners. */
const NOBODY = -1;

export const EXAMINING: Chore<StatusOrder, void> = {
  name: "examine",
  run: (order) => examine(order, "the start"),
};

/** Has a helper look at many files, if one is running. */
export class Examination {
  readonly #jobs: SharedJobs;
  readonly #order: StatusOrder;

  constructor(folder: string, names: readonly string[]) {
    this.#jobs = SharedJobs.counting(names.length);
    const numbers = new Float64Array(new SharedArrayBuffer(8 * FIELDS * names.length));
    this.#order = { folder, names, numbers, states: this.#jobs.states };
    crew.offer(EXAMINING, this.#order);
  }

  /** Undefined if the file is missing, or has not been looked at yet. */
  soFar(index: number): FileStatus | undefined {
    if (!this.#jobs.isDone(index)) return undefined;
    const [{ numbers }, at] = [this.#order, FIELDS * index];
    return {
      kind: KINDS[numbers[at]],
      mode: numbers[at + 1],
      uid: numbers[at + 2] === NOBODY ? undefined : numbers[at + 2],
      gid: numbers[at + 3] === NOBODY ? undefined : numbers[at + 3],
      size: numbers[at + 4],
      device: numbers[at + 5],
      inode: numbers[at + 6],
      modified: numbers[at + 7],
      changed: numbers[at + 8],
    };
  }

  /** Looks at the rest. Undefined stands for a file that is missing. */
  finish(): (FileStatus | undefined)[] {
    const { folder, names } = this.#order;
    examine(this.#order, "the end");
    this.#jobs.close();
    return names.map((name, index) => this.soFar(index) ?? statOf(fromStoredName(folder, name)));
  }
}

function examine({ folder, names, numbers, states }: StatusOrder, from: End): void {
  new SharedJobs(states).take(from, (index) => {
    const status = statOf(fromStoredName(folder, names[index]));
    if (!status) throw new Error("It is missing.");
    const at = FIELDS * index;
    numbers[at] = KINDS.indexOf(status.kind);
    numbers[at + 1] = status.mode;
    numbers[at + 2] = status.uid ?? NOBODY;
    numbers[at + 3] = status.gid ?? NOBODY;
    numbers[at + 4] = status.size;
    numbers[at + 5] = status.device;
    numbers[at + 6] = status.inode;
    numbers[at + 7] = status.modified;
    numbers[at + 8] = status.changed;
  });
}
