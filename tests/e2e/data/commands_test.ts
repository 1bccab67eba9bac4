import { assertEquals, assertMatch } from "@std/assert";
import { assertServing, dataSetAside, FAILS, runningServer, server } from "../../support/data.ts";
import { scenario } from "../../support/sandbox.ts";
import { publish } from "../../support/sites.ts";

const COMMANDS = [
  ...["--backup", 'cp ../data/* "$UPSTEP_BACKUP_DIR"'],
  ...["--restore", 'cp "$UPSTEP_BACKUP_DIR"/* ../data'],
];

scenario("each command comes in its turn, and is told the phase and both versions", async (box) => {
  await publish(box, "1", { a: "1" });
  const noting = (name, more = "") => [
    `--${name}`,
    `echo ${name} $UPSTEP_PHASE $UPSTEP_OLD_VERSION $UPSTEP_NEW_VERSION ${more} >> ../log`,
  ];
  const mode = '$(ls -ld "$UPSTEP_BACKUP_DIR" | cut -c1-10)';
  const flags = ["stop", "start", "notify"].flatMap((name) => noting(name))
    .concat(noting("backup", mode), noting("restore", mode));
  await box.update("site", flags);
  await publish(box, "2", { a: "2" }, ["--run", noting("run")[1]]);
  await box.update("site", [...flags, "--health", "false", "--health-timeout", "1ms"], { code: 4 });
  assertEquals(box.text("log").trim().split("\n"), [
    ...["stop update 1", "start update 1", "notify notify 1"],
    ...["stop update 1 2", "backup update 1 2 drwx------", "run update 1 2", "start update 1 2"],
    ...["stop undo 1 2", "restore undo 1 2 drwx------", "start undo 1 2", "notify notify 1 2"],
  ]);
});

scenario("a backup that fails changes nothing, and the release is tried again", async (box) => {
  const data = await runningServer(box, COMMANDS);
  await publish(box, "2", server(2));
  await box.onApp(["update", "--backup", "echo no route; false", "--restore", "rm ../data/rows"], {
    code: 1,
    error: /--backup command exited with code 1, so nothing was changed.*no route/s,
  });
  assertServing(box, "1", data, { rows: "mine" });
  assertEquals((await box.onApp(["update"])).to, "2");
});

scenario("a restore that fails keeps the application down, and its backup", async (box) => {
  const data = await runningServer(box, COMMANDS);
  await publish(box, "2", server(2, FAILS));
  const { error } = await box.onApp(["update", "--restore", "false"], { code: 1 });
  assertMatch(error.message, /--restore command exited with code 1.*is down/s);
  assertEquals(box.exists("up"), false);
  assertMatch((await box.onApp(["status"])).down.reason, /data has yet to be restored/);
  await box.onApp(["recover"]);
  assertServing(box, "1", data, { rows: "mine" });
});

scenario("rollback --with-data sets a backup of today's database aside", async (box) => {
  const data = await runningServer(box);
  await publish(box, "2", server(2));
  await box.onApp(["update", ...COMMANDS]);
  box.write("data", { rows: "today's" });
  await box.onApp(["rollback"], { code: 1, error: /--with-data/ });
  await box.onApp(["rollback", "--with-data"]);
  assertServing(box, "1", data, { rows: "mine" });
  assertEquals(dataSetAside(box), [{ schema: "2", rows: "today's" }]);
});

scenario("a backup to a place of its own is never written over before its restore", async (box) => {
  const commands = [
    "--backup",
    "cp ../data/schema ../saved",
    "--restore",
    "cp ../saved ../data/schema",
  ];
  const data = await runningServer(box, commands);
  await publish(box, "2", server(2));
  await box.onApp(["update"]);
  await box.onApp(["rollback", "--with-data", "--health", "[ $UPSTEP_PHASE = undo ]"], {
    code: 1,
    error: /database stays as --restore/,
  });
  const { warnings } = await box.onApp(["rollback", "--with-data"]);
  assertServing(box, "1", data, { rows: "mine" });
  assertMatch(warnings[0], /not set aside/);
});

scenario("--restore is refused without --backup", async (box) => {
  await publish(box, "1", { a: "1" });
  await box.refuses("site", ["--restore", "true"], 2, /what --backup has saved/);
});

scenario("after a crash, no restore loses what the database has taken since", {
  ownProcesses: true,
}, async (box) => {
  const data = await runningServer(box, COMMANDS);
  await publish(box, "2", server(2, FAILS));
  await box.run(["update", "--dir", "app", "--health", "kill -9 $PPID"], { code: 137 });
  box.write("data", { rows: "days of writes" });
  await box.onApp(["recover", "--backup", "false"], { code: 1, error: /would be lost/ });
  assertEquals(box.text("data/rows"), "days of writes");
  await box.onApp(["recover"]);
  assertServing(box, "1", data, { rows: "mine" });
  assertEquals(dataSetAside(box), [{ schema: "2", rows: "days of writes" }]);
});

scenario("with no --restore, the backup of a release that fails is set aside", async (box) => {
  await runningServer(box, COMMANDS.slice(0, 2));
  await publish(box, "2", server(2, FAILS));
  const { warnings } = await box.onApp(["update"], { code: 1, error: /is down/ });
  assertMatch(warnings.join(), /A backup of the database .* is set aside/);
  assertEquals(dataSetAside(box), [{ schema: "1", rows: "mine" }]);
});
