import { assert, assertEquals } from "@std/assert";
import { join } from "@std/path";
import { listFolder } from "../../lib/fs/files.ts";
import { rollback } from "../../lib/operations/rollback.ts";
import { asReported, assertExplained, BROKEN, faultyDisk, FULL } from "../support/faulty_disk.ts";
import { sessionAt } from "../support/machine.ts";
import { scenario, THOROUGH } from "../support/sandbox.ts";
import { readTree } from "../support/trees.ts";
import { EveryAction } from "./every_action.ts";
import { forGood, once, sweep } from "./sweeps.ts";

scenario(
  "one failed operation leaves a whole version at once, and the exit code says which",
  async (box) => {
    const subject = await EveryAction.prepare(box);
    const points = await sweep(box, "one failure", once, async (disk, label) => {
      const home = subject.freshHome();
      const reported = await subject.update(home, disk);
      assertEquals(subject.assertWhole(home, label), reported.error ? "old" : "new", label);
      await subject.assertRecovers(home, label);
      return reported;
    });
    assert(points > 80);
  },
);

scenario("a disk that fills at any point is named, and the staging space is freed", async (box) => {
  const subject = await EveryAction.prepare(box);
  await sweep(box, "full disk", once, async (disk, label) => {
    const home = subject.freshHome();
    const reported = await subject.update(home, disk);
    if (!reported.error) return reported;
    assertEquals(reported.error.code, "disk-full", label);
    assertEquals(listFolder(join(home, ".upstep", "transactions")), [], label);
    return reported;
  }, { fault: FULL });
});

scenario(
  "when everything fails from some operation on, recovery finds a whole version",
  async (box) => {
    const subject = await EveryAction.prepare(box);
    const sides = new Set();
    await sweep(box, "lasting failure", forGood, async (disk, label) => {
      const home = subject.freshHome();
      const reported = await subject.update(home, disk);
      sides.add(await subject.assertRecovers(home, label));
      return reported;
    });
    assertEquals([...sides], ["old", "new"]);
  },
);

scenario("recovery can itself fail at any operation, and be run again", async (box) => {
  const subject = await EveryAction.prepare(box);
  const counting = faultyDisk(() => false);
  await subject.update(subject.freshHome(), counting);
  let total = 0;
  for (
    let crash = 1;
    crash <= counting.count;
    crash += THOROUGH ? 1 : 41
  ) {
    for (let point = 1, reached = true; reached; point += THOROUGH ? 1 : 3, total++) {
      const home = subject.freshHome();
      await subject.update(home, faultyDisk((number) => number >= crash));
      const disk = faultyDisk((number) => number >= point);
      const label = `crash at ${crash}, then at ${point} of the recovery`;
      assertExplained(await asReported(subject.recover(home, disk)), box.root, BROKEN, label);
      await subject.assertRecovers(home, label);
      reached = disk.count >= point;
    }
  }
  console.log(`failure during recovery: ${total} fault points`);
});

scenario("a rollback is a transaction too", async (box) => {
  const subject = await EveryAction.prepare(box);
  await sweep(box, "rollback", forGood, async (disk, label) => {
    const home = subject.freshHome();
    await subject.update(home);
    const session = sessionAt(home, [], disk);
    const reported = await asReported(rollback(session), session);
    await subject.recover(home);
    if (subject.assertWhole(home, label) === "new") await rollback(sessionAt(home));
    assertEquals(readTree(home, { modes: true }), subject.old, label);
    return reported;
  });
});
