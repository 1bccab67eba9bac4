import { IS_HELPER, pool, serveOrders } from "./lib/workers/pool.ts";

if (IS_HELPER) serveOrders(import("./lib/cli/worker_tasks.ts"));
else {
  pool.allowHelpers(import.meta.url);
  const { main } = await import("./lib/cli/main.ts");
  Deno.exit(await main(Deno.args));
}
