import { assertEquals } from "@std/assert";
import { join } from "@std/path";
import { rollback } from "../../lib/operations/rollback.ts";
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

/** Version 3 is current, and has changed a kept file and put a folder in the place of a share's link. */
async function beforeRollback(box) {
  const subject = await NextVersion.prepare(box);
  await subject.update(box.app);
  Deno.removeSync(box.path("app/current/data"));
  box.write("app/current", { "conf": "later", "data/db": "later" });
  const goBack = (home, disk) => {
    const session = sessionAt(home, ["--keep", "conf"], disk);
    return asReported(rollback(session), session);
  };
  const assertRecovers = async (home, label) => {
    const seen = () =>
      ["version", "conf", "data/db"].map((name) =>
        Deno.readTextFileSync(join(home, "current", name))
      );
    assertEquals(seen().slice(1), ["later", "later"], label);
    const { version } = (await subject.recover(home)).state.installed;
    assertEquals(seen(), [version, "later", "later"], label);
    const displaced = version === "2"
      ? [".upstep/set-aside/versions/2/conf", ".upstep/set-aside/shared/data/db"]
      : ["versions/2/conf", "shared/data/db"];
    assertEquals(
      displaced.map((name) => Deno.readTextFileSync(join(home, name))),
      ["mine", "mine"],
      label,
    );
    return version;
  };
  return {
    goBack,
    assertRecovers,
    freshHome: () => subject.freshHome(),
    nextPath: () => subject.nextPath(),
  };
}

scenario("versions: a rollback that carries files is a transaction too", async (box) => {
  const subject = await beforeRollback(box);
  await sweep(box, "versions, rollback", forGood, async (disk, label) => {
    const home = subject.freshHome();
    const reported = await subject.goBack(home, disk);
    await subject.assertRecovers(home, label);
    return reported;
  });
});

scenario("versions: a power cut at any point of a rollback loses nothing", async (box) => {
  const subject = await beforeRollback(box);
  const home = subject.freshHome();
  const model = new PowerCutModel(home);
  await subject.goBack(home, model.disk);
  console.log(
    `versions, power cut in a rollback: ${await cutEverywhere(
      subject,
      model,
      model.log,
      "2",
    )} disk states`,
  );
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
