/** The longest delay that a timer can hold. */
const MAX_DELAY_MS = 2 ** 31 - 1;

/** Calls `action` after a delay, and returns the function that cancels it. */
export function after(milliseconds: number, action: () => void): () => void {
  const timer = setTimeout(action, Math.min(milliseconds, MAX_DELAY_MS));
  return () => clearTimeout(timer);
}

/** Rejects with the signal's reason as soon as it aborts. */
export function sleep(milliseconds: number, signal?: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const onAbort = (): void => {
      cancel();
      reject(signal?.reason);
    };
    const cancel = after(milliseconds, () => {
      signal?.removeEventListener("abort", onAbort);
      resolve();
    });
    signal?.addEventListener("abort", onAbort, { once: true });
  });
}

const HEED_EVERY_MS = 100;
let heededAt = 0;

/** Throws if the signal has aborted. Ctrl-C is seen only between tasks, so long work pauses here. */
export async function heed(signal: AbortSignal): Promise<void> {
  if (performance.now() - heededAt > HEED_EVERY_MS) {
    await sleep(1);
    heededAt = performance.now();
  }
  signal.throwIfAborted();
}

/** Lets only so many tasks run at once; the others wait their turn. */
export class Semaphore {
  readonly #waiting: (() => void)[] = [];

  constructor(private free: number) {}

  async run<T>(task: () => Promise<T>): Promise<T> {
    if (this.free > 0) this.free--;
    else await new Promise<void>((resolve) => this.#waiting.push(resolve));
    try {
      return await task();
    } finally {
      const next = this.#waiting.shift();
      if (next) next();
      else this.free++;
    }
  }
}

/** Computes a value on first use. */
export function lazy<T>(compute: () => T): () => T {
  let result: { value: T } | undefined;
  return () => (result ??= { value: compute() }).value;
}

/** Computes a value once for each key. */
export function memoised<Key, T>(compute: (key: Key) => T): (key: Key) => T {
  const known = new Map<Key, T>();
  return (key) => {
    if (!known.has(key)) known.set(key, compute(key));
    return known.get(key) as T;
  };
}

/**
 * Runs `task` on every item, `limit` at a time. The first failure aborts the others and is thrown
 * once they have all ended, so that nothing still writes while the caller cleans up.
 */
export async function forEachParallel<T>(
  items: readonly T[],
  limit: number,
  signal: AbortSignal,
  task: (item: T, signal: AbortSignal) => Promise<void>,
): Promise<void> {
  const failure = new AbortController();
  const stop = AbortSignal.any([signal, failure.signal]);
  let next = 0;
  const work = async (): Promise<void> => {
    try {
      while (next < items.length && !stop.aborted) await task(items[next++], stop);
    } catch (error) {
      failure.abort(error);
    }
  };
  await Promise.all(Array.from({ length: Math.min(limit, items.length) }, work));
  stop.throwIfAborted();
}
