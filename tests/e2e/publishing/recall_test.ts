import { assertEquals, assertMatch } from "@std/assert";
import { makeKeys } from "../../support/live_site.ts";
import { scenario } from "../../support/sandbox.ts";
import { publish, SICK } from "../../support/sites.ts";
import { assertCurrent, VERSIONS } from "../../support/versions.ts";

const [SIGN, KEY] = [["--sign-key", "k.key"], ["--key", "k.pub"]];
const withdraw = (box, version, ...flags) =>
  box.json(["site", "withdraw", "site", version, ...SIGN, ...flags]);

async function release(box, ...versions) {
  if (!box.exists("k.key")) makeKeys(box, "k");
  for (const version of versions) {
    await publish(box, version, { v: version, [version]: "" }, [
      ...SIGN,
      "--run",
      `echo ${version} >> ../ran`,
    ]);
  }
}

scenario(
  "a machine on a withdrawn release is warned, and a recall moves it back once",
  async (box) => {
    const server = box.serve();
    await release(box, "1", "2");
    const hooks = ["--stop", "echo stop >> ../ran", "--start", "echo start >> ../ran"];
    await box.onApp(["init", server.url, ...KEY, "--metrics", "m.prom"]);
    await box.onApp(["update"]);
    assertEquals((await withdraw(box, "2")).warnings, []);
    for (const command of ["update", "check"]) {
      const { status, withdrawn, warnings } = await box.onApp([command]);
      assertEquals([
        status,
        withdrawn,
        /^Version 2 was withdrawn by its publisher/.test(warnings[0]),
      ], ["current", true, true]);
    }
    server.takePaths();
    await box.onApp(["update"]);
    assertEquals(server.takePaths(), ["stable.json"]);
    assertEquals((await box.onApp(["status"])).withdrawn, true);
    assertMatch(box.text("m.prom"), /^upstep_version_withdrawn.* 1$/m);

    assertMatch((await withdraw(box, "2", "--recall")).warnings[0], /2 has migrations/);
    assertEquals((await box.onApp(["check"], { code: 100 })).to, "1");
    assertEquals((await box.onApp(["update", "--to", "2"])).status, "current");
    const { status, from, to } = await box.onApp(["update", ...hooks]);
    assertEquals([status, from, to, box.text("ran")], ["updated", "2", "1", "2\nstop\nstart\n"]);
    box.assertApp({ v: "1", 1: "" });
    assertEquals(
      [(await box.onApp(["update"])).warnings, (await box.onApp(["status"])).withdrawn],
      [[], false],
    );
    await box.onApp(["rollback"]);
    assertEquals((await box.onApp(["update"])).to, "2");

    await box.onApp(["update", "--to", "1"]);
    await release(box, "3");
    assertEquals((await box.onApp(["update"])).warnings, []);
    assertEquals(box.text("ran"), "2\nstop\nstart\n3\n");
  },
);

scenario("a recall that fails its health check is undone, and not tried again", async (box) => {
  await release(box, "1", "2");
  await box.update("site", [...KEY, ...VERSIONS]);
  await withdraw(box, "2", "--recall");
  await box.update("site", [...KEY, ...SICK], { code: 4 });
  assertMatch(
    (await box.update("site", KEY)).warnings.join(),
    /1 was rolled back.*2 was recalled.*stays on 2/,
  );
  assertCurrent(box, { v: "2", 2: "" });
});

scenario(
  "a recall finds its way back across pages, if the later release has failed here",
  async (box) => {
    await release(box, "1", "2");
    await box.update("site", KEY);
    await release(box, "3", "4", "5");
    await box.update("site", [...KEY, ...SICK], { code: 4 });
    await withdraw(box, "2", "--recall");
    assertEquals((await box.update("site", KEY)).to, "1");
  },
);

scenario("neither a replay nor an unsigned recall moves a machine back", async (box) => {
  await release(box, "1", "2");
  await withdraw(box, "2", "--recall");
  const recalling = box.text("site/stable.json");
  await release(box, "3");
  await box.update("site", KEY);
  box.write("site", { "stable.json": recalling });
  await box.refuses("site", KEY, 3, /is older than the state/);
  // Even a machine that checks nothing has a release that the old state does not recall.
  assertMatch((await box.update("site")).warnings[0], /3 is no longer in the channel stable/);
  box.write("site", { "stable.json": JSON.stringify({ signed: JSON.parse(recalling).signed }) });
  await box.refuses("site", KEY, 3, /is not signed/);
  box.assertApp({ v: "3", 3: "" });
  await box.json(["site", "rollout", "site", "1", "5", "--recall"], {
    code: 2,
    error: /only withdraw has/,
  });
});
