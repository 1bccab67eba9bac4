import { claim, type TaskMessage, type TaskResult, WORKER_PREFIX } from "./task.ts";

/** A worker starts from the program's own entry, so that a build can be one file. */
export const IS_WORKER: boolean = globalThis.name?.startsWith(WORKER_PREFIX) ?? false;

/** Runs the pool's tasks in this worker, one at a time. */
export function serveTasks(runTask: (name: string, input: unknown) => Promise<unknown>): void {
  const thread = Number(globalThis.name.slice(WORKER_PREFIX.length));
  const reply = (result: TaskResult): void => (self as unknown as Worker).postMessage(result);
  let previous = Promise.resolve();
  addEventListener("message", (event) => {
    const { id, name, input, owner } = (event as MessageEvent<TaskMessage>).data;
    previous = previous.then(async () => {
      if (!claim(owner, thread)) return;
      try {
        reply({ id, output: await runTask(name, input) });
      } catch {
        reply({ id, hasFailed: true });
      }
    });
  });
}
