import { assert, assertEquals } from "@std/assert";
import { join } from "@std/path";
import { rollback } from "../../lib/operations/rollback.ts";
import { readState } from "../../lib/record/state_file.ts";
import { asReported } from "../support/faulty_disk.ts";
import { sessionAt } from "../support/machine.ts";
import { PowerCutModel } from "../support/power_cut.ts";
import { scenario } from "../support/sandbox.ts";
import { NextVersion } from "./next_version.ts";
import { cutEverywhere, forGood, once, sweep } from "./sweeps.ts";

for (
  const [name, failsFrom] of Object.entries({ "one failure": once, "lasting failure": forGood })
) {
  scenario(`versions: after ${name} at any operation, current is a whole version`, async (box) => {
    const subject = await NextVersion.prepare(box);
    const sides = new Set();
    await sweep(box, `versions, ${name}`, failsFrom, async (disk, label) => {
      const home = subject.freshHome();
      const reported = await subject.update(home, disk);
      if (failsFrom === once) {
        assertEquals(subject.assertWhole(home, label), reported.error ? "old" : "new", label);
      }
      sides.add(await subject.assertRecovers(home, label));
      return reported;
    });
    assertEquals([...sides].sort(), ["new", "old"]);
  });
}

scenario("versions: a rollback is a transaction too", async (box) => {
  const subject = await NextVersion.prepare(box);
  await subject.update(box.app);
  await sweep(box, "versions, rollback", forGood, async (disk, label) => {
    const home = subject.freshHome();
    const session = sessionAt(home, [], disk);
    const reported = await asReported(rollback(session), session);
    assert(["2", "3"].includes(Deno.readTextFileSync(join(home, "current/version"))), label);
    await subject.recover(home);
    assertEquals(
      Deno.readTextFileSync(join(home, "current/version")),
      readState(session.workspace).installed.version,
      label,
    );
    return reported;
  });
});

for (const [what, failsLast] of [["an update", false], ["an undo", true]]) {
  scenario(`versions: a power cut at any point of ${what} leaves a whole version`, async (box) => {
    const subject = await NextVersion.prepare(box);
    const home = subject.freshHome();
    // It is written by programs, which the model does not see.
    Deno.writeTextFileSync(join(home, ".upstep/programs.log"), "");
    const model = new PowerCutModel(home);
    await subject.update(home, model.disk, failsLast);
    const firstPoint = failsLast ? model.log.findIndex(({ set }) => set?.[1] === "current") : 0;
    const cuts = await cutEverywhere(subject, model, model.log, failsLast ? "old" : "new", {
      firstPoint,
    });
    console.log(`versions, power cut in ${what}: ${cuts} disk states`);
  });
}
