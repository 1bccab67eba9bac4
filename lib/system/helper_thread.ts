const NAME = "upstep-helper";

/** The helper starts from the program's own entry, so that a build can still be one file. */
export const IS_HELPER: boolean = globalThis.name === NAME;

let entry: string | undefined;
let thread: Worker | undefined;

/** Only the program calls this, so a test that brings a disk of its own sees every write. */
export function allowHelper(programEntry: string): void {
  if (navigator.hardwareConcurrency > 1) entry = programEntry;
}

/**
 * A second thread, started on first use. It only ever takes work off this one: what it has not
 * begun, or has failed at, is done here. So nothing depends on it, and errors have one source.
 */
export function helper(): Worker | undefined {
  if (!thread && entry !== undefined) {
    thread = new Worker(entry, { type: "module", name: NAME });
    thread.addEventListener("error", (event) => event.preventDefault());
  }
  return thread;
}

/** Listens at once, since an order may come while the chores are still loading. */
export function serveOrders<Order>(chores: Promise<{ perform(order: Order): void }>): void {
  addEventListener("message", async (event) => {
    (await chores).perform((event as MessageEvent<Order>).data);
  });
}
