import { assert, assertEquals, assertRejects } from "@std/assert";
import { unflushedDisk } from "../support/machine.ts";
import { PowerCutModel } from "../support/power_cut.ts";
import { scenario, THOROUGH } from "../support/sandbox.ts";
import { Migrating } from "./migrating.ts";
import { cutEverywhere, forGood, once, sweep } from "./sweeps.ts";

/** A snapshot is the same in either layout, so the second is only sampled. */
const STRIDES = THOROUGH ? { "in-place": 1, "versions": 7 } : { "in-place": 13 };
const isMigration = ({ set }) => set?.[1] === "added";

/** Where the new version's own writes are on the disk. */
function afterMigration({ log }) {
  const start = log.findIndex(isMigration);
  return 1 + log.findIndex(({ flushes }, index) => flushes && index > start);
}

for (const [layout, stride] of Object.entries(STRIDES)) {
  scenario(`${layout}: code and data agree after any failure in an update`, async (box) => {
    const subject = await Migrating.prepare(box, layout);
    for (const [name, fails] of Object.entries({ once, forGood })) {
      await sweep(box, `${layout} with data, failing ${name}`, fails, async (disk, label) => {
        const home = await subject.freshHome();
        const reported = await subject.update(home, disk);
        await subject.assertRecovers(home, label);
        return reported;
      }, { stride });
    }
  });

  scenario(`${layout}: a restore can fail at any operation, and be run again`, async (box) => {
    const subject = await Migrating.prepare(box, layout);
    await sweep(box, `${layout} with data, an undo`, forGood, async (disk, label) => {
      const home = await subject.freshHome();
      subject.hasMigrated = false;
      const own = { ...unflushedDisk, flush: () => subject.hasMigrated = true };
      const { error, warnings } = await subject.fail(home, disk, own);
      assertEquals(await subject.assertRecovers(home, label), "old");
      return { error: error.code === "unhealthy" ? undefined : error, warnings };
    }, { stride });
  });

  scenario(`${layout}: rollback --with-data is a transaction too`, async (box) => {
    const subject = await Migrating.prepare(box, layout);
    subject.hasMigrated = true;
    await sweep(box, `${layout} with data, a rollback`, forGood, async (disk, label) => {
      const home = await subject.freshHome();
      await subject.update(home, unflushedDisk);
      const reported = await subject.rollback(home, disk);
      await subject.assertRecovers(home, label);
      return reported;
    }, { stride });
  });

  scenario(`${layout}: code and data agree after a power cut at any point`, async (box) => {
    const subject = await Migrating.prepare(box, layout);
    const cut = async (name, home, run, side, pointsOf) => {
      const model = new PowerCutModel(home);
      await run(model.disk);
      const cuts = await cutEverywhere(subject, model, model.log, side, {
        stride,
        ...pointsOf?.(model),
      });
      console.log(`${layout} with data, power cut in ${name}: ${cuts} disk states`);
    };
    const [good, bad] = [await subject.freshHome(), await subject.freshHome()];
    await cut("an update", good, (disk) => subject.update(good, disk, [], disk), "new");
    subject.hasMigrated = true;
    await cut("an undo", bad, (disk) => subject.fail(bad, disk, disk), "old", (model) => ({
      firstPoint: afterMigration(model),
    }));
    await cut("a rollback", good, (disk) => subject.rollback(good, disk), "old");
  });
}

const FLUSHES = {
  "the snapshot": [/snapshots\/.*\/data\/db$/, (log) => log.findIndex(isMigration)],
  "the restored data": [/home-\d+\/data\/db$/, (log) => log.length],
};

for (const [what, [pattern, pointOf]] of Object.entries(FLUSHES)) {
  scenario(`the power-cut model notices when the flush of ${what} is removed`, async (box) => {
    const subject = await Migrating.prepare(box, "in-place");
    const home = await subject.freshHome();
    const model = new PowerCutModel(home);
    await subject.fail(home, model.disk, model.disk);
    const migrated = afterMigration(model);
    const log = model.log.filter(({ paths }, index) =>
      index === migrated - 1 || !paths?.some((path) => pattern.test(path))
    );
    assert(log.length < model.log.length);
    const point = pointOf(log);
    await assertRejects(() =>
      cutEverywhere(subject, model, log.slice(0, point), "old", { firstPoint: point })
    );
  });
}
