/**
 * Work that any thread can do. A worker finds it by its name in `cli/worker_tasks.ts`. It must bear
 * being run again, since the main thread repeats whatever a worker leaves unfinished.
 */
export interface Task<Input, Output, Context extends unknown[] = []> {
  name: string;
  /** Input and output are copied between threads, unless they are in shared memory. */
  run(input: Input, ...context: Context): Output | Promise<Output>;
}

/** Every worker gets each task, and the first thread to claim it runs it. */
export interface TaskMessage {
  id: number;
  name: string;
  input: unknown;
  /** One shared cell: `UNCLAIMED`, or the number of the thread that runs the task. */
  owner: Int32Array;
}

export type TaskResult = { id: number } & ({ output: unknown } | { hasFailed: true });

export const UNCLAIMED = 0;
/** A worker's name is this and its number. */
export const WORKER_PREFIX = "upstep-worker-";

export function claim(owner: Int32Array, thread: number): boolean {
  return Atomics.compareExchange(owner, 0, UNCLAIMED, thread) === UNCLAIMED;
}
