import { after, sleep } from "../base/async.ts";
import {
  claim,
  type Task,
  type TaskMessage,
  type TaskResult,
  UNCLAIMED,
  WORKER_PREFIX,
} from "./task.ts";
import { spareThreads } from "./thread_limit.ts";

interface PendingTask {
  owner: Int32Array;
  /** The main thread runs it only if there is no worker. */
  isDelegated: boolean;
  runHere(): Promise<void>;
  resolve(output: unknown): void;
}

interface Submission<Output> {
  name: string;
  input: unknown;
  run(): Output | Promise<Output>;
  signal: AbortSignal;
  isDelegated: boolean;
}

const MAIN_THREAD = -1;
/** Left free for the runtime, and for the application's stop and start commands. */
const RESERVED_THREADS = 32;
/** Its own, and one for its blocking calls. */
const THREADS_PER_WORKER = 2;
/** Longer than any task takes. A worker that exits or hangs raises no event. */
const SILENCE_LIMIT_MS = 5 * 60_000;

/**
 * The main thread and its workers. Whatever a worker has not begun, or fails to finish, the main
 * thread runs. So a lost worker costs only time, and every error is thrown on the main thread.
 */
export class WorkerPool {
  /** By their numbers, which start at 1. */
  readonly #workers: Map<number, Worker> = new Map();
  readonly #tasks: Map<number, PendingTask> = new Map();
  #entry: string | undefined;
  #nextId = 0;
  #isWorking = false;
  #cancelTimeout: (() => void) | undefined;

  constructor(private readonly silenceLimitMs: number = SILENCE_LIMIT_MS) {}

  /** Counts the main thread. */
  get size(): number {
    return this.#workers.size + 1;
  }

  /** Only the program calls this, so a test that brings a disk of its own sees every write. */
  allowWorkers(entry: string): void {
    this.#entry = entry;
  }

  /** Starts workers until there are this many threads, or one for each core, as limits allow. */
  growTo(threads: number): void {
    const wanted = Math.min(Math.ceil(threads), navigator.hardwareConcurrency) - this.size;
    if (this.#entry === undefined || wanted <= 0) return;
    // The runtime aborts the process if it cannot start a thread.
    const spare = spareThreads(RESERVED_THREADS + wanted * THREADS_PER_WORKER);
    const count = Math.floor((spare - RESERVED_THREADS) / THREADS_PER_WORKER);
    try {
      for (let started = 0; started < count; started++) this.#start(this.#entry, this.size);
    } catch {
      this.#entry = undefined;
    }
  }

  /** A task that has begun is waited for even if `signal` aborts, so nothing writes afterwards. */
  run<Input, Output, Context extends unknown[]>(
    task: Task<Input, Output, Context>,
    input: Input,
    signal: AbortSignal,
    ...context: Context
  ): Promise<Output> {
    const run = (): Output | Promise<Output> => task.run(input, ...context);
    return this.#submit({ name: task.name, input, run, signal, isDelegated: false });
  }

  /** For a long task, which would keep the main thread from handing out others. */
  delegate<Input, Output>(
    task: Task<Input, Output>,
    input: Input,
    signal: AbortSignal,
  ): Promise<Output> {
    const run = (): Output | Promise<Output> => task.run(input);
    return this.#submit({ name: task.name, input, run, signal, isDelegated: true });
  }

  #start(entry: string, thread: number): void {
    const worker = new Worker(entry, { type: "module", name: WORKER_PREFIX + thread });
    worker.addEventListener("message", ({ data }) => this.#receive(data));
    worker.addEventListener("error", (event) => {
      event.preventDefault();
      this.#dismiss(thread);
    });
    this.#workers.set(thread, worker);
  }

  #submit<Output>({ name, input, run, signal, isDelegated }: Submission<Output>): Promise<Output> {
    const { promise, resolve, reject } = Promise.withResolvers<Output>();
    const [id, owner] = [this.#nextId++, new Int32Array(new SharedArrayBuffer(4))];
    const runHere = async (): Promise<void> => {
      this.#tasks.delete(id);
      try {
        signal.throwIfAborted();
        resolve(await run());
      } catch (error) {
        reject(error);
      }
    };
    for (const worker of this.#workers.values()) {
      worker.postMessage({ id, name, input, owner } satisfies TaskMessage);
    }
    this.#tasks.set(id, { owner, isDelegated, resolve, runHere });
    this.#work();
    return promise;
  }

  #receive(result: TaskResult): void {
    const task = this.#tasks.get(result.id);
    if (task && "output" in result) {
      this.#tasks.delete(result.id);
      task.resolve(result.output);
    } else if (task) Atomics.store(task.owner, 0, MAIN_THREAD);
    this.#work();
  }

  /** No other is started, since it would likely end the same way. */
  #dismiss(thread: number): void {
    this.#entry = undefined;
    this.#workers.get(thread)?.terminate();
    this.#workers.delete(thread);
    this.#work();
  }

  /** Runs tasks while there are any for the main thread, and then limits the wait for the rest. */
  async #work(): Promise<void> {
    if (this.#isWorking) return;
    this.#isWorking = true;
    this.#cancelTimeout?.();
    for (let task; (task = this.#tasks.values().find((task) => this.#mayRunHere(task)));) {
      // Results and signals are seen only between tasks.
      if (this.#workers.size > 0) await sleep(0);
      if (claim(task.owner, MAIN_THREAD) || this.#isAbandoned(task)) await task.runHere();
    }
    this.#isWorking = false;
    if (this.#tasks.size === 0) return;
    this.#cancelTimeout = after(this.silenceLimitMs, () => {
      for (const thread of this.#workers.keys()) this.#dismiss(thread);
    });
  }

  #mayRunHere(task: PendingTask): boolean {
    if (Atomics.load(task.owner, 0) !== UNCLAIMED) return this.#isAbandoned(task);
    return !task.isDelegated || this.#workers.size === 0;
  }

  /** For a claimed task: its worker has given it back, or is gone. */
  #isAbandoned({ owner }: PendingTask): boolean {
    return !this.#workers.has(Atomics.load(owner, 0));
  }
}

export const pool: WorkerPool = new WorkerPool();
