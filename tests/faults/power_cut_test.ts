import { assert, assertRejects } from "@std/assert";
import { PowerCutModel } from "../support/power_cut.ts";
import { scenario } from "../support/sandbox.ts";
import { EveryAction } from "./every_action.ts";
import { cutEverywhere } from "./sweeps.ts";

async function record(subject, failsLast) {
  const home = subject.freshHome();
  Deno.mkdirSync(`${home}/.upstep`);
  const model = new PowerCutModel(home);
  await subject.update(home, model.disk, failsLast);
  return model;
}

scenario("a power cut at any point of an update leaves a whole version", async (box) => {
  const subject = await EveryAction.prepare(box);
  const model = await record(subject, false);
  console.log(`power cut: ${await cutEverywhere(subject, model, model.log, "new")} disk states`);
});

scenario("a power cut at any point of an undo leaves the old version", async (box) => {
  const subject = await EveryAction.prepare(box);
  const model = await record(subject, true);
  const start = model.log.findIndex(({ set }) => set?.[1] === "empty");
  console.log(
    `power cut in an undo: ${await cutEverywhere(
      subject,
      model,
      model.log,
      "old",
      { firstPoint: start },
    )} disk states`,
  );
});

const FLUSHES = {
  "the staged files": /batch-1\.json$/,
  "the journal": /journal\.json\..*\.tmp$/,
  "the live folders": /\/modes$/,
  "the state": /state\.json\..*\.tmp$/,
};

for (const [what, pattern] of Object.entries(FLUSHES)) {
  scenario(`the power-cut model notices when the flush of ${what} is removed`, async (box) => {
    const subject = await EveryAction.prepare(box);
    const model = await record(subject, false);
    const index = model.log.findIndex(({ paths }) => paths?.some((path) => pattern.test(path)));
    assert(index > 0);
    await assertRejects(() =>
      cutEverywhere(subject, model, model.log.toSpliced(index, 1), "new", {
        firstPoint: index,
        stride: 1,
      })
    );
  });
}
