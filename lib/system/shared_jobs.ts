export type End = "the start" | "the end";

const WAITING = 0, TAKEN = 1, DONE = 2, FAILED = 3;

/**
 * Numbered jobs, too small to be chores, that two threads share out through memory. They start at
 * opposite ends, so that they do not wait for the same folder.
 */
export class SharedJobs {
  /** Each thread makes its own of the same `states`. */
  constructor(readonly states: Int32Array) {}

  static counting(count: number): SharedJobs {
    return new SharedJobs(new Int32Array(new SharedArrayBuffer(4 * count)));
  }

  /** Does them until it meets the other thread. A job fails by throwing. */
  take(from: End, job: (index: number) => void): void {
    const { states } = this;
    for (let step = 0; step < states.length; step++) {
      const index = from === "the start" ? step : states.length - 1 - step;
      if (Atomics.compareExchange(states, index, WAITING, TAKEN) !== WAITING) return;
      try {
        job(index);
        Atomics.store(states, index, DONE);
      } catch {
        Atomics.store(states, index, FAILED);
      }
    }
  }

  isDone(index: number): boolean {
    return Atomics.load(this.states, index) === DONE;
  }

  /** Calls off what has not begun, and waits for what has. Returns the jobs that are not done. */
  close(): number[] {
    const { states } = this;
    const undone: number[] = [];
    for (let index = states.length - 1; index >= 0; index--) {
      if (this.isDone(index)) continue;
      Atomics.compareExchange(states, index, WAITING, FAILED);
      while (Atomics.load(states, index) === TAKEN) Atomics.wait(states, index, TAKEN, 0.1);
      if (!this.isDone(index)) undone.push(index);
    }
    return undone;
  }
}
