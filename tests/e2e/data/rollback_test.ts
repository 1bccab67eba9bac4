import { assertEquals, assertMatch } from "@std/assert";
import { listFolder } from "../../../lib/fs/files.ts";
import { assertServing, dataSetAside, FAILS, runningServer, server } from "../../support/data.ts";
import { scenario } from "../../support/sandbox.ts";
import { publish } from "../../support/sites.ts";
import { readTree } from "../../support/trees.ts";

const TODAY = { rows: "today's", same: "same" };

/** Version 2 has migrated the data, and has been in use since. */
async function updated(box, layout, second = server(2)) {
  const data = await runningServer(box, ["--data", "../data", "--layout", layout], {
    root: layout === "versions" ? "current" : ".",
    files: { same: "same" },
  });
  await publish(box, "2", second);
  await box.onApp(["update"]);
  return box.write("data", TODAY) && data;
}

for (const layout of ["in-place", "versions"]) {
  scenario(`${layout}: a rollback goes forward again, until it may take the data`, async (box) => {
    const data = await updated(box, layout);
    await box.onApp(["rollback"], { code: 1, error: /was undone.*--with-data/ });
    assertServing(box, "2", data, TODAY);
    assertEquals((await box.onApp(["status"])).snapshot.version, "1");

    const { stdout } = await box.run(["rollback", "--with-data", "--dir", "app"]);
    assertMatch(stdout, /^Rolled back to 1, with its data of \S+Z, \d+ seconds? old\.$/m);
    assertServing(box, "1", data, { rows: "mine", same: "same" });
    assertEquals(dataSetAside(box), [{
      "data/schema": "2",
      "data/rows": "today's",
      "data/same": "same",
    }]);
    await box.onApp(["rollback", "--with-data"], { code: 1, error: /no snapshot/ });
    assertEquals(listFolder(box.path("app/.upstep/snapshots")), []);
  });

  scenario(`${layout}: a plain rollback keeps today's data, and the snapshot`, async (box) => {
    const data = await updated(box, layout, { ...server(1), version: "2" });
    await box.onApp(["rollback"]);
    assertServing(box, "1", data, TODAY);
    assertEquals(dataSetAside(box), []);
    assertEquals((await box.onApp(["rollback", "--with-data"])).to, "1");
    assertServing(box, "1", data, { rows: "mine", same: "same" });
  });
}

scenario("a rollback that fails spoils neither today's data nor the snapshot", async (box) => {
  const data = await updated(box, "in-place");
  const health = "[ $UPSTEP_PHASE = undo ] || { printf spoilt > ../data/same; false; }";
  for (const flags of [[], ["--with-data"]]) {
    await box.onApp(["rollback", "--health", health, ...flags], { code: 1, error: /was undone/ });
    assertServing(box, "2", data, TODAY);
  }
  await box.onApp(["rollback", "--with-data"]);
  assertServing(box, "1", data, { rows: "mine", same: "same" });
});

scenario("the one snapshot is that of the last update that succeeded", async (box) => {
  const data = await updated(box, "versions");
  await publish(box, "3", server(3));
  await box.onApp(["update"]);
  await publish(box, "4", server(4, FAILS));
  await box.onApp(["update"], { code: 4 });
  assertEquals(listFolder(box.path("app/.upstep/snapshots")).length, 1);
  await box.onApp(["rollback", "--with-data", "--to", "1"], {
    code: 2,
    error: /data of 2, not of 1/,
  });
  await box.onApp(["rollback", "--with-data"]);
  assertServing(box, "2", data, TODAY);
});

scenario("a snapshot that was deleted is named, and no data is touched", async (box) => {
  const data = await updated(box, "in-place");
  await box.shell("rm app/.upstep/snapshots/*/data/data/rows");
  await box.onApp(["rollback", "--with-data"], { code: 1, error: /snapshot in \S+ lacks 1 file/ });
  await box.shell("rm -r app/.upstep/snapshots/*/data");
  await box.onApp(["rollback", "--with-data"], { code: 1, error: /snapshot in \S+ is missing/ });
  assertEquals(readTree(data), { schema: "2", ...TODAY });
});

scenario("a rollback that leads forward keeps its snapshot, as an update does", async (box) => {
  const data = await updated(box, "versions");
  await box.onApp(["rollback", "--with-data"]);
  box.write("data", { rows: "written on 1 again" });
  await box.onApp(["rollback", "--to", "2"]);
  await box.onApp(["rollback", "--with-data"]);
  assertServing(box, "1", data, { rows: "written on 1 again", same: "same" });
});

scenario(
  "data that has moved since the update is restored once its old path leads there",
  async (box) => {
    await updated(box, "in-place");
    await box.shell("mv data moved");
    const rollback = ["rollback", "--with-data", "--data", "../moved"];
    await box.onApp(rollback, { code: 1, error: /make the old path a link/ });
    await box.shell("ln -s moved data; mkdir more");
    const { warnings } = await box.onApp([...rollback, "--data", "../more"]);
    assertMatch(warnings[0], /does not have \S+more/);
    assertServing(box, "1", box.path("moved"), { rows: "mine", same: "same" });
  },
);
