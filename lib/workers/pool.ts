import { sleep } from "../base/async.ts";

/** Work that any thread can do. `lib/cli/tasks.ts` finds it by its name. */
export interface Task<Input, Output, Means extends unknown[] = []> {
  name: string;
  /** Input and output are copied between threads, unless they are in shared memory. The means
   * are each thread's own. */
  run(input: Input, ...means: Means): Output | Promise<Output>;
}

/** Every helper gets each order, and the first thread to set `claim` carries it out. */
interface Order {
  id: number;
  name: string;
  input: unknown;
  claim: Int32Array;
}

type Report = { id: number } & ({ output: unknown } | { hasFailed: true });

interface QueuedTask {
  claim: Int32Array;
  /** This thread does it only if there is no helper. */
  isDelegated: boolean;
  runHere(): Promise<void>;
  resolve(output: unknown): void;
}

const NAME = "upstep-helper";
/** Enough to keep a helper busy while this thread does one. */
const CHORES_IN_HAND = 3;
const UNCLAIMED = 0, CLAIMED_HERE = 1, CLAIMED_BY_HELPER = 2;

/** A helper starts from the program's own entry, so that a build can still be one file. */
export const IS_HELPER: boolean = globalThis.name === NAME;

/**
 * This thread and its helpers. They only ever take work off it: what they have not begun, or have
 * failed at, is done here. So nothing depends on them, and errors have one source.
 */
class WorkerPool {
  #helpers: Worker[] = [];
  readonly #tasks: Map<number, QueuedTask> = new Map();
  #entry: string | undefined;
  #count = 0;
  #isWorking = false;
  #feeders = 0;

  get size(): number {
    return this.#helpers.length + 1;
  }

  /** Only the program calls this, so a test that brings a disk of its own sees every write. */
  allowHelpers(programEntry: string): void {
    this.#entry = programEntry;
  }

  /** Starts helpers until there are this many threads, or one for each core. That takes a while. */
  growTo(threads: number): void {
    while (this.#entry && this.size < Math.min(threads, navigator.hardwareConcurrency)) {
      const helper = new Worker(this.#entry, { type: "module", name: NAME });
      helper.addEventListener("message", ({ data }) => this.#receive(data));
      helper.addEventListener(
        "error",
        (event) => (event.preventDefault(), this.#carryOnWithout(helper)),
      );
      this.#helpers.push(helper);
    }
  }

  /** A task that has begun is waited for even if `signal` aborts, so nothing writes afterwards. */
  run<Input, Output, Means extends unknown[]>(
    chore: Task<Input, Output, Means>,
    input: Input,
    signal: AbortSignal,
    ...means: Means
  ): Promise<Output> {
    return this.#enqueue(this.#send(chore, input), () => chore.run(input, ...means), signal, false);
  }

  /** For a long task, which would keep this thread from handing out others. */
  delegate<Input, Output>(
    chore: Task<Input, Output>,
    input: Input,
    signal: AbortSignal,
  ): Promise<Output> {
    return this.#enqueue(this.#send(chore, input), () => chore.run(input), signal, true);
  }

  /** Waits for what may lead to a task. It stands still during one, and the helpers would run out. */
  async feeding<T>(feeder: Promise<T>): Promise<T> {
    this.#feeders++;
    try {
      return await feeder;
    } finally {
      if (--this.#feeders === 0) this.#work();
    }
  }

  #send({ name }: { name: string }, input: unknown): Order {
    const order = {
      id: this.#count++,
      name,
      input,
      claim: new Int32Array(new SharedArrayBuffer(4)),
    };
    for (const helper of this.#helpers) helper.postMessage(order);
    return order;
  }

  #enqueue<Output>(
    { id, claim }: Order,
    perform: () => Output | Promise<Output>,
    signal: AbortSignal,
    isDelegated: boolean,
  ): Promise<Output> {
    const { promise, resolve, reject } = Promise.withResolvers<Output>();
    const attempt = async (): Promise<Output> => {
      this.#tasks.delete(id);
      signal.throwIfAborted();
      return await perform();
    };
    const runHere = (): Promise<void> => attempt().then(resolve, reject);
    this.#tasks.set(id, { claim, isDelegated, resolve, runHere });
    this.#work();
    return promise;
  }

  #receive(report: Report): void {
    const task = this.#tasks.get(report.id);
    if (!task) return;
    if ("output" in report) {
      this.#tasks.delete(report.id);
      task.resolve(report.output);
    } else task.runHere();
  }

  /** A helper catches whatever a task throws, so this one has failed to start. */
  #carryOnWithout(helper: Worker): void {
    this.#entry = undefined;
    this.#helpers = this.#helpers.filter((other) => other !== helper);
    this.#work();
  }

  async #work(): Promise<void> {
    if (this.#isWorking) return;
    this.#isWorking = true;
    for (let task; (task = this.#nextTask());) {
      // Replies and signals are seen only between tasks.
      if (this.size > 1) await sleep(0);
      if (claims(task.claim, CLAIMED_HERE)) await task.runHere();
    }
    this.#isWorking = false;
  }

  #nextTask(): QueuedTask | undefined {
    const helpers = this.#helpers.length;
    const open = this.#tasks.values().filter(({ claim, isDelegated }) =>
      Atomics.load(claim, 0) === UNCLAIMED && (helpers === 0 || !isDelegated)
    );
    return open.drop(this.#feeders > 0 ? helpers * CHORES_IN_HAND : 0).next().value;
  }
}

export const pool: WorkerPool = new WorkerPool();

/** A helper's whole life. It listens at once, since an order may come while `tasks` is loading. */
export function serveOrders(
  chores: Promise<{ perform(name: string, input: unknown): Promise<unknown> }>,
): void {
  let turn: Promise<unknown> = chores;
  const reply = (report: Report): void => (self as unknown as Worker).postMessage(report);
  addEventListener("message", (event) => {
    const { id, name, input, claim } = (event as MessageEvent<Order>).data;
    turn = turn.then(async () => {
      if (!claims(claim, CLAIMED_BY_HELPER)) return;
      await (await chores).perform(name, input)
        .then((output) => reply({ id, output }))
        .catch(() => reply({ id, hasFailed: true }));
    });
  });
}

function claims(claim: Int32Array, by: number): boolean {
  return Atomics.compareExchange(claim, 0, UNCLAIMED, by) === UNCLAIMED;
}

/** Some bytes, joined where every thread can see them. */
export function shared(chunks: readonly Uint8Array[]): Uint8Array {
  const bytes = sharedBytes(chunks.reduce((size, { length }) => size + length, 0));
  chunks.reduce((at, chunk) => (bytes.set(chunk, at), at + chunk.length), 0);
  return bytes;
}

export function sharedBytes(length: number): Uint8Array {
  return new Uint8Array(new SharedArrayBuffer(length));
}
