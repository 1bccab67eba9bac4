import { after } from "../base/tasks.ts";

/** Aborts its signal when the outer one does, or when it is not fed for too long. */
export class Watchdog implements Disposable {
  readonly #controller = new AbortController();
  readonly #onAbort = (): void => this.#controller.abort(this.outer.reason);
  #deadline = 0;
  #cancel: () => void;

  constructor(
    private readonly outer: AbortSignal,
    private readonly limitMs: number,
    private readonly stalled: () => Error,
  ) {
    outer.throwIfAborted();
    outer.addEventListener("abort", this.#onAbort);
    this.feed();
    this.#cancel = after(limitMs, () => this.#check(false));
  }

  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  /** `graceMs` is time that upstep itself is about to spend not listening. */
  feed(graceMs = 0): void {
    this.#deadline = performance.now() + graceMs + this.limitMs;
  }

  [Symbol.dispose](): void {
    this.#cancel();
    this.outer.removeEventListener("abort", this.#onAbort);
  }

  /** A deadline can pass while this process is busy, so waiting bytes get one more moment. */
  #check(isLastChance: boolean): void {
    const left = this.#deadline - performance.now();
    if (left <= 0 && isLastChance) this.#controller.abort(this.stalled());
    else this.#cancel = after(Math.max(left, 50), () => this.#check(left <= 0));
  }
}
