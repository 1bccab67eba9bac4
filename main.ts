import { pool } from "./lib/workers/pool.ts";
import { IS_WORKER, serveTasks } from "./lib/workers/worker.ts";

if (IS_WORKER) {
  const tasks = import("./lib/cli/worker_tasks.ts");
  serveTasks(async (name, input) => (await tasks).runTask(name, input));
} else {
  pool.allowWorkers(import.meta.url);
  const { main } = await import("./lib/cli/main.ts");
  Deno.exit(await main(Deno.args));
}
