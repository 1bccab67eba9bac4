import { assertEquals } from "@std/assert";
import { Watchdog } from "../../lib/transfer/watchdog.ts";

Deno.test("a watchdog bites only its own stalled transfer, whichever others come and go", async () => {
  const outer = new AbortController();
  const watch = (limitMs) => new Watchdog(outer.signal, limitMs, () => new Error("stalled"));
  watch(1)[Symbol.dispose]();
  const [first, stalling] = [watch(1), watch(1)];
  using patient = watch(3_600_000);
  first[Symbol.dispose]();
  await new Promise((resolve) => stalling.signal.addEventListener("abort", resolve));
  stalling[Symbol.dispose]();
  const reasons = () => [first, stalling, patient].map(({ signal }) => signal.reason?.message);
  assertEquals(reasons(), [undefined, "stalled", undefined]);
  outer.abort(new Error("interrupted"));
  assertEquals(reasons(), [undefined, "stalled", "interrupted"]);
});
