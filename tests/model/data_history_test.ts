import { assertEquals } from "@std/assert";
import * as fc from "fast-check";
import { removeTree } from "../../lib/fs/writing.ts";
import { unflushedDisk } from "../support/machine.ts";
import { scenario } from "../support/sandbox.ts";
import { DataWorld } from "./data_world.ts";
import { IS_USUAL_RUN, runs } from "./runs.ts";

const crashAt = fc.option(
  fc.record({
    message: fc.constantFrom(
      "Copying the data",
      "Stopping the application",
      "Starting the application",
      "Restoring",
    ),
    operations: fc.noBias(fc.integer({ min: 1, max: 40 })),
  }),
  { freq: 2 },
);
const anyRun = fc.record({
  command: fc.constantFrom("update", "update", "update", "rollback", "rollback --with-data"),
  isSick: fc.boolean(),
  crashAt,
});

for (const layout of ["in-place", "versions"]) {
  scenario(
    `${layout}: in any history, each version starts on the data that is its due`,
    async (box) => {
      const seen = new Set();
      const places = fc.constantFrom("outside", layout === "versions" ? "shared" : "inside");
      await fc.assert(
        fc.asyncProperty(
          places,
          fc.noBias(fc.nat()),
          fc.array(anyRun, { maxLength: 8, size: "max" }),
          async (place, seed, history) => {
            removeTree(unflushedDisk, box.path("world"));
            const world = await DataWorld.install(box.path("world"), { layout, place, seed, seen });
            for (const run of history) await world.run(run);
          },
        ),
        runs(4, 60),
      );
      if (!IS_USUAL_RUN) return;
      const expected = ["update", "rollback", "rollback --with-data"]
        .flatMap((command) => ["done", "undone", "crashed"].map((end) => `${command}: ${end}`));
      assertEquals(expected.filter((event) => !seen.has(event)), []);
    },
  );
}
