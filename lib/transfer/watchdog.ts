const ROUND_MS = 50;

/** All watchdogs share one timer, since a timer each would add a tenth to a small download. */
const watching = new Set<() => void>();
let timer: ReturnType<typeof setInterval> | undefined;

/** Aborts its signal when the outer one does, or when it is not fed for too long. */
export class Watchdog implements Disposable {
  readonly #controller = new AbortController();
  readonly #onAbort = (): void => this.#controller.abort(this.outer.reason);
  #deadline = 0;
  #wasLate = false;

  /** A deadline can pass while this process is busy, so waiting bytes get one more round. */
  readonly #check = (): void => {
    const isLate = performance.now() >= this.#deadline;
    if (isLate && this.#wasLate) this.#controller.abort(this.stalled());
    this.#wasLate = isLate;
  };

  constructor(
    private readonly outer: AbortSignal,
    private readonly limitMs: number,
    private readonly stalled: () => Error,
  ) {
    outer.throwIfAborted();
    outer.addEventListener("abort", this.#onAbort);
    this.feed();
    if (watching.size === 0) {
      timer = setInterval(() => watching.forEach((check) => check()), ROUND_MS);
    }
    watching.add(this.#check);
  }

  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  /** `graceMs` is time that upstep itself is about to spend not listening. */
  feed(graceMs = 0): void {
    this.#deadline = performance.now() + graceMs + this.limitMs;
    this.#wasLate = false;
  }

  [Symbol.dispose](): void {
    watching.delete(this.#check);
    if (watching.size === 0) clearInterval(timer);
    this.outer.removeEventListener("abort", this.#onAbort);
  }
}
