import { assert, assertEquals } from "@std/assert";
import { join } from "@std/path";
import { rollback } from "../../lib/operations/rollback.ts";
import { readState } from "../../lib/record/state_file.ts";
import { faultyDisk } from "../support/faulty_disk.ts";
import { sessionAt } from "../support/machine.ts";
import { PowerCutModel } from "../support/power_cut.ts";
import { scenario } from "../support/sandbox.ts";
import { readTree, writeTree } from "../support/trees.ts";
import { EveryAction } from "./every_action.ts";
import { STRIDE } from "./sweeps.ts";

/** A replaced file, an added one, and one where the update had removed a file. */
const EDITS = { "sealed/a": "edit 1", "new/deep/file": "edit 2", "removed": "edit 3" };

/** Each leaves the new files in place, and names the run that is to take them back. */
const WAYS_BACK = {
  async "a rollback"(subject, home) {
    await subject.update(home);
    return (home, disk) => rollback(sessionAt(home, [], disk));
  },
  async "an undo"(subject, home) {
    let hasCrashed = false;
    await subject.update(home, faultyDisk((_, [path]) => hasCrashed ||= /inventories$/.test(path)));
    return (home, disk) => subject.recover(home, disk);
  },
};

async function edited(subject, prepare) {
  const home = subject.freshHome();
  const goBack = await prepare(subject, home);
  assertEquals(readTree(home, { modes: true }), subject.new);
  return { home: writeTree(home, EDITS), goBack };
}

async function assertNothingLost(subject, home, label) {
  await subject.recover(home);
  if (readState(sessionAt(home).workspace).installed) await rollback(sessionAt(home));
  const kept = readTree(join(home, ".upstep", "set-aside"));
  assertEquals(
    Object.entries(kept).filter(([, text]) => text.startsWith("edit")).sort(),
    Object.entries(EDITS).sort(),
    label,
  );
  assertEquals(readTree(home, { modes: true }), subject.old, label);
}

for (const [name, prepare] of Object.entries(WAYS_BACK)) {
  scenario(`no failure in ${name} loses the operator's files`, async (box) => {
    const subject = await EveryAction.prepare(box);
    let point = 0;
    for (let disk; !disk || disk.count >= point;) {
      const { home, goBack } = await edited(subject, prepare);
      point += STRIDE;
      await goBack(home, disk = faultyDisk((number) => number >= point)).catch(() => {});
      await assertNothingLost(subject, home, `failure from operation ${point} on`);
    }
    assert(point > 40);
    console.log(`${name} with edits: ${point / STRIDE - 1} fault points`);
  });

  scenario(`no power cut in ${name} loses the operator's files`, async (box) => {
    const subject = await EveryAction.prepare(box);
    const { home, goBack } = await edited(subject, prepare);
    const model = new PowerCutModel(home);
    await goBack(home, model.disk);
    let cuts = 0;
    for (const { label, writeTo } of model.remains(model.log, { stride: STRIDE })) {
      const remains = subject.nextPath();
      writeTo(remains);
      await assertNothingLost(subject, remains, label);
      cuts++;
    }
    console.log(`power cut in ${name} with edits: ${cuts} disk states`);
  });
}
