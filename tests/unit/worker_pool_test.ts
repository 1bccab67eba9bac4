import { assertEquals, assertRejects } from "@std/assert";
import { WorkerPool } from "../../lib/workers/pool.ts";

const FICKLE = import.meta.resolve("../support/fickle_worker.ts");
const WHERE = { name: "where", run: () => "main" };
const { signal } = new AbortController();

function poolTest(name, { entry = FICKLE, silenceLimitMs }, body) {
  const ignore = navigator.hardwareConcurrency < 2;
  Deno.test({ name, ignore, sanitizeOps: false, sanitizeResources: false }, async () => {
    const pool = new WorkerPool(silenceLimitMs);
    pool.allowWorkers(entry);
    pool.growTo(2);
    assertEquals(pool.size, 2);
    await body(pool);
  });
}

poolTest("a task that fails in a worker is run again on the main thread", {}, async (pool) => {
  assertEquals(await pool.delegate(WHERE, "throws", signal), "main");
  const failing = { name: "where", run: () => Promise.reject(new Error("on the main thread")) };
  await assertRejects(() => pool.delegate(failing, "throws", signal), Error, "on the main thread");
  assertEquals(await pool.delegate(WHERE, "", signal), "worker");
});

poolTest("a worker that cannot load leaves its tasks to the main thread", {
  entry: "data:text/javascript,throw new Error('broken')",
}, async (pool) => {
  assertEquals([await pool.delegate(WHERE, "", signal), pool.size], ["main", 1]);
});

poolTest("a worker that dies gives up its tasks, and is not replaced", {}, async (pool) => {
  const tasks = ["", "dies", ""].map((input) => pool.delegate(WHERE, input, signal));
  assertEquals(await Promise.all(tasks), ["worker", "main", "main"]);
  pool.growTo(2);
  assertEquals(pool.size, 1);
});

for (const input of ["exits", "hangs"]) {
  poolTest(`the wait for a worker that ${input} ends`, { silenceLimitMs: 1000 }, async (pool) => {
    const tasks = [input, ""].map((input) => pool.delegate(WHERE, input, signal));
    assertEquals([await Promise.all(tasks), pool.size], [["main", "main"], 1]);
  });
}
