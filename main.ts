import { crew, IS_HELPER, serveOrders } from "./lib/system/crew.ts";

if (IS_HELPER) serveOrders(import("./lib/cli/chores.ts"));
else {
  crew.allowHelpers(import.meta.url);
  const { main } = await import("./lib/cli/main.ts");
  Deno.exit(await main(Deno.args));
}
