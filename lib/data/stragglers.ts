import { sleep } from "../base/async.ts";
import type { Reporter } from "../base/reporter.ts";
import { writersOf } from "../process/writers.ts";
import type { DataSet } from "./data_set.ts";

const MAX_WAIT_MS = 10_000, POLL_MS = 20;

/** A stop command such as `kill` returns while the application is still writing its last. */
export async function awaitStragglers(data: DataSet, reporter: Reporter): Promise<void> {
  for (const deadline = performance.now() + MAX_WAIT_MS;; await sleep(POLL_MS)) {
    const [writer] = writersOf((path) => data.holds(path));
    if (!writer) return;
    if (performance.now() < deadline) continue;
    return reporter.warn(
      `Process ${writer.pid} still has ${writer.path} open for writing, so the data may not be consistent. Let --stop wait until the application has ended, or leave that file out with --data-exclude.`,
    );
  }
}
