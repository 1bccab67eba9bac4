import { allowHelper, IS_HELPER, serveOrders } from "./lib/system/helper_thread.ts";

if (IS_HELPER) serveOrders(import("./lib/system/chores.ts"));
else {
  allowHelper(import.meta.url);
  const { main } = await import("./lib/cli/main.ts");
  Deno.exit(await main(Deno.args));
}
