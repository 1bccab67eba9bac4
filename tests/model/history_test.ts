import { assertEquals } from "@std/assert";
import * as fc from "fast-check";
import { removeTree } from "../../lib/fs/writing.ts";
import { unflushedDisk } from "../support/machine.ts";
import { scenario } from "../support/sandbox.ts";
import { LiveWorld } from "./live_world.ts";
import { IS_USUAL_RUN, runs } from "./runs.ts";
import { anyName, anyTree } from "./trees.ts";
import { VersionsWorld } from "./versions_world.ts";
import { World } from "./world.ts";

const index = fc.noBias(fc.nat(30));
const sometimes = fc.constantFrom(false, false, false, true);
const step = (name, fields = {}) => fc.record({ name: fc.constant(name), with: fc.record(fields) });

const RELEASE = {
  tree: anyTree([0o755, 0o755, 0o750, 0o555]),
  kept: fc.constantFrom("default 1", "default 2"),
  migrates: sometimes,
  deltas: fc.constantFrom(2, 2, 0),
};
const publish = step("publish", { ...RELEASE, rollout: fc.constantFrom(100, 100, 100, 0) });
const publishToAll = step("publish", { ...RELEASE, rollout: fc.constant(100) });
const anyOrNone = fc.oneof(fc.constant(null), fc.constant(null), index);
const edit = step("edit", {
  name: anyName,
  index: fc.option(index, { freq: 2 }),
  deed: fc.constantFrom("write", "write", "write", "chmod", "chmod", "delete", "mkdir"),
  mode: fc.constantFrom(0o600, 0o640, 0o700),
});

const IN_PLACE = [
  [6, publish],
  [7, step("update", { sick: sometimes, to: anyOrNone })],
  [1, step("adopt", { index, sick: fc.boolean() })],
  [3, step("rollback")],
  [2, step("repair")],
  [8, edit],
  [
    2,
    step("amend", {
      index,
      change: fc.constantFrom({ withdrawn: true }, { rollout: 0 }, { rollout: 100 }),
    }),
  ],
  [2, step("recall", { index })],
  [2, step("rotate", { bySpare: sometimes })],
  [1, step("forge", { index })],
  [1, step("prune", { retain: fc.constantFrom(1, 2) })],
  [1, step("empty")],
];
const IN_VERSIONS = [
  [6, publishToAll],
  [8, step("update", { sick: sometimes, to: anyOrNone, downloadFirst: sometimes })],
  [4, step("rollback", { to: anyOrNone })],
  [2, step("repair")],
  [8, edit],
];

const crashAfter = (message, max) =>
  fc.record({ message: fc.constant(message), operations: fc.noBias(fc.integer({ min: 1, max })) });
// Counted from the beginning alone, few would fall while the application is down or after the commit.
const crashAt = fc.option(
  fc.oneof(
    crashAfter("", 150),
    crashAfter("Stopping the application", 50),
    crashAfter("Starting the application", 15),
  ),
  {
    freq: 2,
  },
);
const install = (layout) =>
  step("install", {
    layout: fc.constant(layout),
    source: fc.constantFrom("releases", "zml"),
    seed: fc.noBias(fc.nat()),
  });
const WHILE_LIVE = [
  [
    3,
    step("update", {
      fate: fc.constantFrom("good", "good", "sick", "refused"),
      precheck: fc.boolean(),
      sharesLate: sometimes,
      crashAt,
    }),
  ],
  [1, step("rollback", { crashAt })],
];

/** Plays random histories, each in a new world. Returns the kinds of thing that happened. */
async function play(box, Kind, start, weighted, settings, maxLength = 50) {
  const seen = new Set();
  const anyStep = fc.oneof(...weighted.map(([weight, arbitrary]) => ({ weight, arbitrary })));
  await fc.assert(
    fc.asyncProperty(
      start,
      fc.array(anyStep, { maxLength, size: "max" }),
      async (first, rest) => {
        removeTree(unflushedDisk, box.path("world"));
        const world = new Kind(box.path("world"), seen);
        for (const { name, with: fields } of [first, ...rest]) {
          await world[name](fields);
          world.compare();
        }
      },
    ),
    settings,
  );
  return seen;
}

scenario(
  "under --layout versions too, every retained folder is as the model has it",
  async (box) => {
    const seen = await play(box, VersionsWorld, publishToAll, IN_VERSIONS, runs(5, 50));
    if (!IS_USUAL_RUN) return;
    assertEquals([...seen].sort(), [
      "a file set aside",
      "a rollback",
      "a way forward",
      "an update that is rolled-back",
      "an update that is updated",
    ]);
  },
);

scenario(
  "after each step of any history, the folder and the record are as the model has them",
  async (box) => {
    const seen = await play(box, World, publish, IN_PLACE, runs(10, 100));
    if (!IS_USUAL_RUN) return;
    assertEquals([...seen].sort(), [
      "a conflict",
      "a file set aside",
      "a recall that is rolled-back",
      "a recall that is updated",
      "a refused site command",
      "a repair that is current",
      "a repair that is updated",
      "a retired key refused",
      "a rollback",
      "adoption",
      "adoption of a pruned release",
      "an update that is current",
      "an update that is rolled-back",
      "an update that is updated",
      "two rotations at once",
    ]);
  },
);

for (const layout of ["in-place", "versions"]) {
  scenario(
    `${layout}: a live application loses nothing, and starts on its last state`,
    async (box) => {
      const settings = layout === "versions" ? runs(8, 80) : runs(3, 50);
      const seen = await play(box, LiveWorld, install(layout), WHILE_LIVE, settings, 12);
      if (!IS_USUAL_RUN) return;
      const expected = [
        "a recovery that is finished",
        "a recovery that is undone",
        "a rollback",
        "an update that is done",
        "an update that is unhealthy",
        ...layout === "versions"
          ? ["a version taken back", "an update that is program-failed"]
          : [],
      ];
      assertEquals(expected.filter((event) => !seen.has(event)), []);
    },
  );
}
