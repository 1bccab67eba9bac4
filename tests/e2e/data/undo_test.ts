import { assert, assertEquals, assertMatch } from "@std/assert";
import { sleep } from "../../../lib/base/async.ts";
import { listFolder } from "../../../lib/fs/files.ts";
import { identityOf } from "../../../lib/process/processes.ts";
import { assertServing, dataSetAside, FAILS, runningServer, server } from "../../support/data.ts";
import { scenario, until } from "../../support/sandbox.ts";
import { publish } from "../../support/sites.ts";
import { readTree } from "../../support/trees.ts";
import { VERSIONS } from "../../support/versions.ts";

const MIGRATES = 'printf new > "$DATA/added"; rm -r "$DATA/sub"';
const SUB = { "sub/file": "inner" };

const PLACES = {
  "outside the folder": [["--data", "../data"], { data: "data" }],
  "inside the folder": [["--data", "data"], { data: "app/data" }],
  "outside, in versions": [["--data", "../data", ...VERSIONS], { data: "data", root: "current" }],
  "in a share": [["--data", "data", "--share", "data", ...VERSIONS], {
    data: "app/shared/data",
    root: "current",
  }],
};

for (const [place, [flags, options]] of Object.entries(PLACES)) {
  scenario(`data ${place} goes back with a release that fails`, async (box) => {
    const data = await runningServer(box, flags, { ...options, files: SUB });
    await publish(box, "2", server(2, `${MIGRATES}; ${FAILS}`));
    const { warnings } = await box.onApp(["update"], { code: 4 });
    assertServing(box, "1", data, { rows: "mine", ...SUB });
    assertEquals(dataSetAside(box), [{ "data/added": "new", "data/schema": "2" }]);
    assertMatch(warnings.join(), /\(2 files, 4 B\) is set aside in \S+set-aside\/data-/);
    const { setAside, setAsideBytes, snapshot, down } = await box.onApp(["status"]);
    assertEquals([setAside.length, setAsideBytes, snapshot, down], [2, 4, null, null]);
    assertMatch((await box.run(["status", "--dir", "app"])).stdout, /data-\S+ \(2 files, 4 B\)/);
    assertEquals(listFolder(box.path("app/.upstep/snapshots")), []);
  });
}

scenario(
  "data in a version's folder passes to the next, and no release replaces it",
  async (box) => {
    await publish(box, "1", { "data/db": "seed", v: "1" });
    await box.onApp(["init", "site", "--data", "data", ...VERSIONS]);
    await box.onApp(["update"]);
    box.write("app/current", { "data/db": "rows", "data/upload": "photo" });
    await publish(box, "2", { "data/db": "another seed", v: "2" });
    await box.onApp(["update"]);
    const before = { "data/db": "rows", "data/upload": "photo" };
    assertEquals(readTree(box.path("app/current/")), { ...before, v: "2" });
    box.write("app/current", { "data/db": "migrated", "data/later": "x" });
    await box.onApp(["rollback", "--with-data"]);
    assertEquals(readTree(box.path("app/current/")), { ...before, v: "1" });
  },
);

scenario("a restore leaves what is excluded alone, even in a folder that goes", async (box) => {
  const excluded = ["bulk/", "**/*.log", box.path("data/cache")];
  const flags = [
    "--data",
    box.path("data"),
    ...excluded.flatMap((glob) => ["--data-exclude", glob]),
  ];
  const data = await runningServer(box, flags, { files: { "bulk/old": "1", cache: "1" } });
  const writes = "cd $DATA; mkdir new; printf 2 | tee bulk/old bulk/new cache new/a.log new/db";
  await publish(box, "2", server(2, `${FAILS}; ${writes}`));
  await box.onApp(["update"], { code: 4 });
  const left = { "bulk/old": "2", "bulk/new": "2", "cache": "2", "new/a.log": "2" };
  assertServing(box, "1", data, { rows: "mine", ...left });
});

scenario("a file goes back without the journal that the failed version left", async (box) => {
  const data = await runningServer(box, ["--data", "../data/schema", "--data", "../data/unborn"]);
  await publish(box, "2", server(2, `${FAILS}; cd $DATA; printf 2 | tee schema-wal unborn rows`));
  await box.onApp(["update"], { code: 4 });
  assertServing(box, "1", data, { rows: "2" });
});

scenario("data that a version has removed, or made something else of, comes back", async (box) => {
  const files = { "folder/a": "a", "file": "f", "link": "-> rows", "empty/": "" };
  const data = await runningServer(box, ["--data", "../data"], { files });
  const deeds = [
    "rm -r $DATA",
    "cd $DATA; rm -r folder file link; printf x > folder; mkdir file; printf y > file/y; ln -s .. link",
    "mv $DATA $DATA.moved; ln -s home $DATA",
  ];
  box.write("home", { precious: "stays" });
  for (const [index, deed] of deeds.entries()) {
    await publish(box, `2.${index}`, server(2, `${FAILS}; ${deed}`));
    await box.onApp(["update"], { code: 4 });
    assertServing(box, "1", data, { rows: "mine", ...files });
  }
  assertEquals(box.text("home/precious"), "stays");
});

scenario("a migration that fails is taken back, and not tried again", async (box) => {
  const data = await runningServer(box, ["--data", "../data"]);
  await publish(box, "2", server(2), ["--run", "printf half > ../data/rows; false"]);
  await box.onApp(["update"], { code: 1 });
  assertServing(box, "1", data, { rows: "mine" });
  assertEquals((await box.onApp(["update"])).passedOver.code, "rejected");
});

scenario("the snapshot waits for an application that is still writing its last", {
  when: Deno.build.os === "linux",
}, async (box) => {
  const data = await runningServer(box, ["--data", "../data"]);
  await publish(box, "2", server(2, FAILS));
  const stop = `[ $UPSTEP_PHASE = undo ] || { { sleep 0.3; printf ' last'; } & } >> ../data/rows`;
  await box.onApp(["update", "--stop", stop], { code: 4 });
  assertServing(box, "1", data, { rows: "mine last" });
});

for (const [state, deed, version] of [["healthy", "", "2"], ["unhealthy", FAILS, "1"]]) {
  scenario(`recovery finds the new version ${state}`, { ownProcesses: true }, async (box) => {
    const data = await runningServer(box, ["--data", "../data"]);
    await publish(box, "2", server(2, deed));
    const start = `DATA=${data} sh run; [ $UPSTEP_PHASE = undo ] || kill -9 $PPID`;
    await box.run(["update", "--dir", "app", "--start", start], { code: 137 });
    box.write("data", { rows: "days of writes" });
    const { status, to } = await box.onApp(["recover"]);
    assertEquals([status, to], [version === "2" ? "updated" : "rolled-back", version]);
    assertServing(box, version, data, { rows: version === "2" ? "days of writes" : "mine" });
    if (version === "2") await box.onApp(["rollback", "--with-data"]);
    assertEquals(dataSetAside(box), [{ "data/rows": "days of writes", "data/schema": "2" }]);
  });
}

scenario(
  "a snapshot that is gone stops the undo, until it is given up",
  { ownProcesses: true },
  async (box) => {
    await runningServer(box, ["--data", "../data"]);
    await publish(box, "2", server(2, FAILS));
    const health = "rm -r .upstep/snapshots/*/data; kill -9 $PPID";
    await box.run(["update", "--dir", "app", "--health", health], { code: 137 });
    await box.onApp(["recover"], { code: 1, error: /snapshot in \S+ is missing/ });
    assertEquals(readTree(box.path("data")), { schema: "2", rows: "mine" });
    await box.shell("mv app/.upstep/snapshots gone");
    const { warnings } = await box.onApp(["recover"], { code: 1, error: /is down/ });
    assert(warnings.some((warning) => warning.includes("data is not restored")));
  },
);

scenario("a path that is no data is refused, and init warns of likely slips", async (box) => {
  await publish(box, "1", server(1));
  const refusals = {
    ".": /application's own folder/,
    ".upstep/cache": /belongs to upstep/,
    "/var/lib": /other programs' files/,
    "data/*.db": /no wildcard/,
    "postgres://me:s3cret@db/app": /^(?!.*s3cret).*--backup/,
  };
  for (const [path, error] of Object.entries(refusals)) {
    await box.onApp(["init", "site", "--data", path], { code: 2, error });
  }
  const { warnings } = await box.onApp(["init", "site", "--data", "app/typo"]);
  assertMatch(warnings.join("\n"), /app\/typo does not exist.*\n.*no --service or --stop/);
  assertEquals(JSON.parse(box.text("app/upstep.json")).data, ["typo"]);
});

scenario("a first install that fails gives back the data that its share had", async (box) => {
  box.write("app/shared/data", { db: "from before" });
  await publish(box, "1", { version: "1" });
  const start = "[ $UPSTEP_PHASE = undo ] || { echo migrated > current/data/db; false; }";
  await box.update("site", [...VERSIONS, "--share", "data", "--data", "data", "--start", start], {
    code: 4,
  });
  assertEquals(box.text("app/shared/data/db"), "from before");
});

scenario("a migration that outlives a killed upstep is ended before the restore", {
  ownProcesses: true,
  when: Deno.build.os === "linux",
}, async (box) => {
  const data = await runningServer(box, ["--data", "../data"]);
  const migration =
    "echo $$ > ../pid; printf half > ../data/rows; until [ -e ../done ]; do sleep 0.05; done";
  await publish(box, "2", server(2), ["--run", migration]);
  box.defer(() => box.write("", { done: "" }) && sleep(100));
  const run = box.start(["update", "--dir", "app"]);
  await until(() =>
    box.text("data/rows") === "half" && box.exists("app/.upstep/transactions/running.json")
  );
  run.kill("SIGKILL");
  await run.done;
  await box.onApp(["recover"]);
  assertEquals(identityOf(Number(box.text("pid"))), undefined);
  assertServing(box, "1", data, { rows: "mine" });
});

scenario(
  "a database is set aside with its journal, and files that were two are two again",
  async (box) => {
    const files = { db: "pages", a: "same", b: "same" };
    const data = await runningServer(box, ["--data", "../data"], { files });
    await publish(box, "2", server(2, `${FAILS}; cd $DATA; printf rows > db-wal; ln -f a b`));
    await box.onApp(["update"], { code: 4 });
    assertEquals(dataSetAside(box), [{
      "data/db": "pages",
      "data/db-wal": "rows",
      "data/schema": "2",
    }]);
    box.write("data", { a: "only a" });
    assertServing(box, "1", data, { ...files, rows: "mine", a: "only a" });
  },
);

scenario("an update warns of each setting that protects less than it seems to", async (box) => {
  await runningServer(box, [], { files: { db: "-> ../elsewhere/db" } });
  box.write("elsewhere", { db: "rows" });
  const slips = [
    [["--data", "../typo"], /typo does not exist/],
    [["--data", "../data", "--data-exclude", "*"], /snapshot has no file/],
    [["--data", "../elsewhere", "--data-exclude", "/log"], /"\/log" matches nothing/],
    [["--data", "../data"], /db is a link to \S+elsewhere\/db, which the snapshot lacks/],
  ];
  for (const [index, [flags, warning]] of slips.entries()) {
    await publish(box, `2.${index}`, { ...server(2), index: String(index) });
    const { warnings } = await box.onApp(["update", ...flags]);
    assertEquals(warnings.map((text) => warning.test(text)), [true], warnings.join());
  }
});
