import { assertEquals, assertMatch } from "@std/assert";
import { assertServing, FAILS, runningServer, server } from "../../support/data.ts";
import { scenario } from "../../support/sandbox.ts";
import { publish } from "../../support/sites.ts";

scenario(
  "an old version that cannot read the migrated data is down, until it works",
  async (box) => {
    await runningServer(box, ["--notify", "cat >> ../notices"]);
    await publish(box, "2", server(2, FAILS));
    for (const _ of [1, 2]) await box.onApp(["update"], { code: 1, error: /application is down/ });
    assertMatch(JSON.parse(box.text("notices").split("\n")[1]).text, /application is down/);
    const { down, rejected } = await box.onApp(["status"]);
    assertEquals([/health check/.test(down.reason), rejected], [true, ["2"]]);
    assertMatch(
      (await box.onApp(["check", "--metrics", "m.prom"])).warnings[0],
      /application is down/,
    );
    assertMatch(box.text("m.prom"), /^upstep_application_down.* 1$/m);
    box.write("data", { schema: "1" });
    await box.onApp(["update"]);
    assertEquals([box.text("up"), (await box.onApp(["status"])).down], ["1", null]);
  },
);

scenario("a check that the old version has never passed is not asked of it", async (box) => {
  await runningServer(box);
  await box.onApp(["init", "--health", "grep 2 version"]);
  await publish(box, "2", { ...server(1), version: "2" });
  await box.onApp(["update"]);
  assertEquals((await box.onApp(["rollback"])).to, "1");
  await publish(box, "3", { ...server(1), version: "3" });
  await box.onApp(["update"], { code: 4 });
});

scenario("a URL that answers before the stop must answer after an undo", async (box) => {
  box.write("app", { version: "1" });
  box.write("www", { health: "ok" });
  await publish(box, "1", { version: "1" });
  await publish(box, "2", { version: "2" });
  const health = ["--health", `${box.serve("www").url}health`, "--health-timeout", "50ms"];
  await box.update("site", [
    "--from",
    "1",
    "--stop",
    "rm -f ../www/health",
    "--start",
    "true",
    ...health,
  ], {
    code: 1,
    error: /application is down/,
  });
});

async function held(box) {
  const flags = ["--data", "../data", "--on-failure", "hold", "--metrics", "m.prom"];
  const data = await runningServer(box, [...flags, "--notify", "cat >> ../notices"]);
  await publish(box, "2", server(2, FAILS));
  await box.onApp(["update"], { code: 1, error: /2 failed, and --on-failure hold.*--with-data/ });
  return data;
}

scenario("a held version stays, and every run says so until a person goes back", async (box) => {
  const data = await held(box);
  await publish(box, "3", server(3));
  await box.onApp(["update"], { code: 1, error: /--on-failure hold/ });
  assertMatch((await box.onApp(["check"], { code: 100 })).warnings[0], /--on-failure hold/);
  const status = await box.onApp(["status"]);
  assertEquals([status.status, status.version, box.text("data/schema")], ["failed", "2", "2"]);
  assertMatch(status.held.reason, /health check/);
  assertMatch(box.text("m.prom"), /^upstep_version_held.* 1$/m);
  assertEquals(box.text("notices").match(/"event":"failed"/g).length, 1);
  await box.onApp(["rollback", "--with-data"]);
  assertServing(box, "1", data, { rows: "mine" });
  assertEquals([(await box.onApp(["status"])).held, (await box.onApp(["update"])).to], [null, "3"]);
});

const ACTS = {
  "mends it": (box) => box.write("", { up: "2" }) && box.onApp(["update"]),
  "accepts it": (box) => box.onApp(["update", "--to", "2"]),
  async "names another"(box) {
    await publish(box, "3", server(3));
    await box.onApp(["update", "--to", "3"]);
  },
};

for (const [name, act] of Object.entries(ACTS)) {
  scenario(`a hold ends when a person ${name}`, async (box) => {
    await held(box);
    await act(box);
    assertEquals((await box.onApp(["status"])).held, null);
    await box.onApp(["update"]);
  });
}

scenario("a crash does not undo what is to be held", { ownProcesses: true }, async (box) => {
  await runningServer(box, ["--on-failure", "hold"]);
  await publish(box, "2", server(2, FAILS));
  await box.run(["update", "--dir", "app", "--start", "kill -9 $PPID"], { code: 137 });
  await box.onApp(["update"], { code: 1, error: /hold.*interrupted/ });
  assertEquals(box.text("app/version"), "2");
});

scenario("a second release that fails leaves the hold, and its way back", async (box) => {
  const data = await held(box);
  await publish(box, "3", server(3, FAILS));
  await box.onApp(["update", "--to", "3"], { code: 4 });
  const { version, held: hold, snapshot } = await box.onApp(["status"]);
  assertEquals([version, hold !== null, snapshot.version], ["2", true, "1"]);
  await box.onApp(["rollback", "--with-data"]);
  assertServing(box, "1", data, { rows: "mine" });
});

scenario("a rollback to a version that was held must pass the check", async (box) => {
  const data = await held(box);
  await ACTS["names another"](box);
  await box.onApp(["rollback", "--with-data"], { code: 1, error: /not healthy/ });
  assertServing(box, "3", data, { rows: "mine" });
});

scenario("accepting a held version is no recovery", async (box) => {
  await held(box);
  await ACTS["accepts it"](box);
  assertEquals(JSON.parse(box.text("notices").trim().split("\n").at(-1)).event, "updated");
});

scenario("with no snapshot too, recovery finishes an update that the stored check finds healthy", {
  ownProcesses: true,
}, async (box) => {
  const data = await runningServer(box);
  await publish(box, "2", server(2));
  await box.run(["update", "--dir", "app", "--health", "kill -9 $PPID"], { code: 137 });
  const { status, from, to } = await box.onApp(["update"]);
  assertEquals([status, from, to], ["updated", "1", "2"]);
  assertServing(box, "2", data, { rows: "mine" });
  assertEquals((await box.onApp(["status"])).previous, "1");
});
