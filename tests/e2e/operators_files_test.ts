import { assert, assertEquals, assertMatch } from "@std/assert";
import { scenario } from "../support/sandbox.ts";
import { file, jupidator, publish, SICK, SITES, tar } from "../support/sites.ts";
import { readTree } from "../support/trees.ts";

const setAside = (box) => readTree(box.path("app/.upstep/set-aside"));
const ON_LINUX = { when: Deno.build.os === "linux" };
/** A shell word for a name in Latin-1. */
const UNREADABLE = "$'caf\\xe9'";

/** The sandbox cannot list such a name, and so cannot delete it. */
function cleanUpWithRm(box) {
  box.defer(() => box.shell("rm -r app"));
}

async function installEach(box, ...trees) {
  for (const [index, tree] of trees.entries()) {
    await publish(box, String(index + 1), tree);
    await box.update("site");
  }
}

scenario(
  "an update and its dry run name the operator's files that go; a rollback brings them back",
  async (box) => {
    await installEach(box, { edited: "1", dropped: "1", plain: "1" });
    const mine = { edited: "mine", dropped: "mine too", added: "by hand" };
    box.write("app", mine);
    await publish(box, "2", { edited: "2", added: "2", plain: "2" });
    const { warnings } = await box.update("site", ["--dry-run"]);
    assertEquals(warnings.map((text) => /app\/(.*?)\. .*--keep/.exec(text)[1]).sort(), [
      "added was not installed by upstep, and the release replaces it",
      "dropped was edited here, and the release removes it",
      "edited was edited here, and the release replaces it",
    ]);
    assertEquals((await box.update("site")).warnings, warnings);
    await box.onApp(["rollback"]);
    box.assertApp({ ...mine, plain: "1" });
  },
);

scenario(
  "a rollback sets aside what upstep did not write, and no later run deletes it",
  async (box) => {
    await installEach(box, { a: "1", "app.ini": "sample", d: "a file" }, {
      a: "2",
      "data/db": "seed",
      "d/x": "x",
    });
    const mine = { "app.ini": "by hand", "data/db": "orders", "d/upload": "photo" };
    box.write("app", { ...mine, "data/log": "stays" });
    const { warnings } = await box.onApp(["rollback"]);
    box.assertApp({ a: "1", "app.ini": "sample", d: "a file", "data/log": "stays" });
    assertEquals([setAside(box), warnings.length], [mine, 3]);
    assertEquals(
      (await box.onApp(["status"])).setAside,
      Object.keys(mine).sort().map((name) => box.path("app/.upstep/set-aside", name)),
    );

    await box.update("site", ["--to", "2"]);
    box.write("app", { "data/db": "more orders" });
    await box.onApp(["rollback"]);
    assertEquals(setAside(box), { ...mine, "data/db.1": "more orders" });
  },
);

scenario(
  "a file that an archive overwrote in the same update is not taken for an edit",
  async (box) => {
    const archive = tar([{ path: "a", content: "two" }, { path: "b", content: "b" }]);
    box.write("site", {
      "update.xml": jupidator([file("a", "one"), '<file name="p" compress="tar"/>']),
      a: "one",
      "p.tar": archive,
    });
    box.write("app", { a: "old" });
    await box.update("site");
    assertEquals([(await box.onApp(["rollback"])).warnings, setAside(box)], [[], {}]);
  },
);

scenario("an undo sets aside what the new version wrote", async (box) => {
  await installEach(box, { a: "1", gone: "1" });
  await publish(box, "2", { a: "2", "data/db": "seed" });
  const writes = "grep -q 1 a || for name in a gone data/db; do printf written > $name; done";
  const { warnings } = await box.refuses("site", ["--start", writes, ...SICK], 4);
  assertEquals([setAside(box), warnings.length], [{
    a: "written",
    gone: "written",
    "data/db": "written",
  }, 3]);
});

scenario("a repair, and a pull that only restores, set the edit aside once", async (box) => {
  box.write("site", SITES.zml({ a: "a" }));
  await box.update("site");
  for (
    const [edit, command] of [["1", ["verify", "--repair"]], ["2", ["update", "site"]], ["2", [
      "update",
      "site",
    ]]]
  ) {
    box.write("app", { a: edit });
    assertMatch((await box.onApp(command)).warnings[0], /now in \S+set-aside/);
    box.assertApp({ a: "a" });
  }
  assertEquals(setAside(box), { a: "1", "a.1": "2" });
});

scenario(
  "a rollback obeys --keep inside a folder, and saves an edit that it cannot restore",
  async (box) => {
    await installEach(box, { "etc/a.conf": "sample", "etc/other": "o", "b.conf": "1" });
    box.write("app", { "b.conf": "first edit" });
    await publish(box, "2", { "b.conf": "2" });
    await box.update("site");
    box.write("app", { "etc/a.conf": "mine" });
    await box.onApp(["rollback", "--keep", "**/*.conf"]);
    box.assertApp({ "etc/a.conf": "mine", "etc/other": "o", "b.conf": "2" });
    assertEquals(setAside(box), { "b.conf": "first edit" });
  },
);

scenario(
  "a file gives way to a manifest's folder inside the application's, and not outside",
  async (box) => {
    const into = (folder) =>
      box.write("site", {
        "update.xml": jupidator([file("a", "a", `destdir="${folder}"`)]),
        a: "a",
      });
    box.write("", { "app/help": "mine", outside: "another's" });
    into("../outside");
    await box.refuses("site", [], 1, /outside must be a folder, but it is a file/);
    into("help");
    await box.update("site");
    box.assertApp({ "help/a": "a" });
    await box.onApp(["rollback"]);
    box.assertApp({ help: "mine" });
  },
);

scenario("rollback and repair obey confine from upstep.json", async (box) => {
  await installEach(box, { "lib/a": "1" }, { "lib/a": "2" });
  Deno.removeSync(box.path("app/lib"), { recursive: true });
  box.write("", {
    "outside/a": "another's",
    "app/lib": "-> ../outside",
    "app/upstep.json": '{"confine": true}',
  });
  for (const command of [["rollback"], ["verify", "--repair"]]) {
    await box.onApp(command, { code: 3, error: /is outside/ });
  }
  assertEquals(readTree(box.path("outside")), { a: "another's" });
});

scenario("the gate looks again at what the application wrote as it stopped", async (box) => {
  await installEach(box, { a: "1", "cache/x": "x" });
  await publish(box, "2", { a: "2", state: "default" });
  const stop = "printf saved | tee state cache/last a";
  const { warnings } = await box.update("site", ["--keep", "state", "--stop", stop]);
  box.assertApp({ a: "2", state: "saved", "cache/last": "saved" });
  assertMatch(warnings.join(), /app\/a was edited here/);
  await box.onApp(["verify", "--keep", "state"]);
});

scenario("--keep does not mistake a file of the same update for the operator's", async (box) => {
  const steps = file("a", "first", 'sourcedir="1"') + '<exec executable="true" time="mid"/>' +
    file("a", "last");
  box.write("site", { "update.xml": jupidator([steps]), "1/a": "first", a: "last" });
  await box.update("site", ["--keep", "a"]);
  box.assertApp({ a: "last" });
});

for (const glob of ["data", "conf"]) {
  scenario(`--keep ${glob} applies behind a link, and the next delta still fits`, async (box) => {
    await installEach(box, { a: "1", "conf/app.ini": "one" });
    await box.shell("cd app; mkdir data; mv conf data; ln -s data/conf conf");
    for (const version of ["2", "3"]) {
      await publish(box, version, { a: version, "conf/app.ini": "two" });
      await box.update("site", ["--keep", glob]);
      box.assertApp({ a: version, conf: "-> data/conf", "data/conf/app.ini": "one" });
      await box.onApp(["verify", "--keep", glob]);
    }
  });
}

scenario(
  "a folder with a name that is not UTF-8 is not empty to an update, undo or rollback",
  ON_LINUX,
  async (box) => {
    cleanUpWithRm(box);
    const holds = (folder) => box.shell(`test "$(ls -A app/${folder})" = ${UNREADABLE}`);
    await installEach(box, { a: "1", "old/x": "x" });
    await box.shell(`touch app/old/${UNREADABLE}`);
    await publish(box, "2", { a: "2", "undone/x": "x" });
    await box.update("site", ["--start", `bash -c "touch undone/${UNREADABLE}"`, ...SICK], {
      code: 4,
    });
    await holds("undone");
    await publish(box, "3", { a: "3", "new/x": "x" });
    await box.update("site");
    await holds("old");
    await box.shell(`touch app/new/${UNREADABLE}`);
    await box.onApp(["rollback"]);
    await holds("new");
    await publish(box, "4", { new: "a file" });
    await box.update("site", [], { code: 1, error: /is a folder that holds other files/ });
  },
);

scenario("a manifest's rm leaves a name that is not UTF-8, and says so", ON_LINUX, async (box) => {
  cleanUpWithRm(box);
  box.write("site", { "update.xml": jupidator(['<rm file="d"/>']) });
  await box.shell(`mkdir -p app/d/e; touch app/d/x app/d/e/${UNREADABLE}`);
  assertMatch((await box.update("site")).warnings[0], /d\/e holds a name that is not UTF-8/);
  assert(!box.exists("app/d/x"));
  await box.shell(`test -e app/d/e/${UNREADABLE}`);
});
