import { fromStoredName } from "../base/paths.ts";
import { type Chore, crew } from "./crew.ts";
import type { FileStatus } from "./file_status.ts";
import { requireStatus, statOf } from "./files.ts";
import { type End, SharedJobs } from "./shared_jobs.ts";
import { readStatus, type StatusTable, statusTable, writeStatus } from "./status_table.ts";

interface StatusOrder {
  folder: string;
  names: readonly string[];
  table: StatusTable;
  states: Int32Array;
}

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
    this.#order = { folder, names, table: statusTable(names.length), states: this.#jobs.states };
    crew.offer(EXAMINING, this.#order);
  }

  /** Undefined if the file is missing, or has not been looked at yet. */
  soFar(index: number): FileStatus | undefined {
    return this.#jobs.isDone(index) ? readStatus(this.#order.table, index) : undefined;
  }

  /** Looks at the rest. Undefined stands for a file that is missing. */
  finish(): (FileStatus | undefined)[] {
    const { folder, names } = this.#order;
    examine(this.#order, "the end");
    this.#jobs.close();
    return names.map((name, index) => this.soFar(index) ?? statOf(fromStoredName(folder, name)));
  }
}

function examine({ folder, names, table, states }: StatusOrder, from: End): void {
  new SharedJobs(states).take(
    from,
    (index) => writeStatus(table, index, requireStatus(fromStoredName(folder, names[index]))),
  );
}
