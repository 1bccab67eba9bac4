import { assertEquals, assertMatch } from "@std/assert";
import { scenario, until } from "../support/sandbox.ts";
import { file, jupidator, publish, script, SICK, SITES } from "../support/sites.ts";

async function installEach(box, ...versions) {
  for (const version of versions) {
    await publish(box, version, { a: version });
    await box.update("site");
  }
}

scenario("--from makes a whole installation, which outlasts a failed health check", async (box) => {
  await publish(box, "1", { a: "1", plugin: "p" });
  await publish(box, "2", { a: "2", plugin: "p" });
  box.write("app", { a: "1", plugin: "p" });
  await box.refuses("site", ["--from", "1", ...SICK], 4);
  box.write("app", { plugin: "damaged" });
  await box.onApp(["verify"], { code: 3 });
  await publish(box, "3", { a: "3" });
  await box.update("site");
  box.assertApp({ a: "3" });
});

scenario("--from for a manifest makes no installation, and is remembered", async (box) => {
  box.write("site", {
    "updatescript.ini": script("DownloadFile: absent", "DownloadFile: a"),
    "Updates/a": "3",
  });
  box.write("app", { a: "2" });
  await box.refuses("site", ["--from", "2.0", ...SICK], 4);
  await box.onApp(["verify"], { code: 2, error: /installed nothing/ });
  assertEquals((await box.update("site", ["--to", "3.0"])).from, "2.0");
});

scenario("a first install that failed its health check is tried again", async (box) => {
  await publish(box, "1", { a: "1" });
  box.write("app", { "local.conf": "mine" });
  assertEquals((await box.onApp(["status"])).status, "ok");
  await box.refuses("site", SICK, 4);
  assertEquals((await box.update("site")).status, "updated");
});

scenario("an emptied folder is installed again, at the release that it had", async (box) => {
  await installEach(box, "1", "2");
  await box.onApp(["rollback"]);
  await box.shell("cd app; touch .env; rm -r *");
  await box.onApp(["check", "site"], { code: 100 });
  assertEquals((await box.update("site")).status, "updated");
  box.assertApp({ a: "1", ".env": "" });
});

scenario(
  "an empty folder is not current for a manifest that builds on earlier files",
  async (box) => {
    box.write("site", SITES.jupidator({ a: "a" }));
    await box.refuses("site", ["--from", "2.0"], 2, /is empty, so it does not hold version 2.0/);
    await box.update("site");
    Deno.removeSync(box.path("app/a"));
    await box.refuses("site", [], 1, /its files are gone.*--repair/);
    await box.onApp(["verify", "--repair"]);
    assertEquals((await box.update("site")).status, "current");
  },
);

scenario("a rollback whose version does not start exits 1, and can be tried again", async (box) => {
  await installEach(box, "1", "2");
  const { status } = await box.onApp(["rollback", "--start", "grep -q 2 a"], {
    code: 1,
    error: /rollback was undone/,
  });
  assertEquals([status, box.text("app/a")], ["failed", "2"]);
  await box.onApp(["rollback"]);
  box.assertApp({ a: "1" });
});

const CRASHES = {
  "the health check": (box) =>
    box.start(["update", "site", "--dir", "app", "--health", "kill -9 $PPID"]).done,
  async "a download"(box) {
    const server = box.serve();
    server.script = ({ path }) => path.startsWith("files/") ? { stallAt: 1 } : undefined;
    const child = box.start(["update", server.url, "--dir", "app"]);
    await until(() => server.requests.some(({ path }) => path.startsWith("files/")));
    child.kill("SIGKILL");
    await child.done;
  },
};

for (const [moment, crash] of Object.entries(CRASHES)) {
  scenario(`a rollback after a crash in ${moment} takes back only that update`, async (box) => {
    await installEach(box, "1", "2");
    await publish(box, "3", { a: "3", same: "2" }, ["--deltas", "0"]);
    await crash(box);
    const { status, from, to } = await box.onApp(["rollback"]);
    assertEquals([status, from, to, (await box.update("site")).status], [
      "rolled-back",
      "3",
      "2",
      "current",
    ]);
    box.assertApp({ a: "2" });
    await box.onApp(["rollback"]);
    box.assertApp({ a: "1" });
  });
}

const UNCHANGING = {
  "a release with the same files": (box, number) =>
    publish(box, `${number}`, { a: `${Math.min(number, 2)}` }),
  "a ZML manifest that drops an item": (box, number) =>
    box.write("site", SITES.zml({ a: `${Math.min(number, 2)}`, ...number < 3 && { b: "b" } })),
  "a Jupidator release with no steps": (box, number) =>
    box.write("site", {
      "update.xml": jupidator(
        [file("a", "1", 'sourcedir="1"'), file("a", "2"), ""].slice(0, number),
      ),
      "1/a": "1",
      a: "2",
    }),
};

for (const [what, offer] of Object.entries(UNCHANGING)) {
  scenario(`${what} keeps the way back`, async (box) => {
    for (const number of [1, 2, 3]) {
      await offer(box, number);
      await box.update("site");
    }
    assertEquals([(await box.onApp(["rollback"])).warnings, box.text("app/a")], [[], "1"]);
    assertEquals((await box.update("site")).status, "current");
  });
}

scenario("a site's release is rejected by its tree, in whichever channel", async (box) => {
  await installEach(box, "1");
  await publish(box, "2", { a: "bad" }, ["--channel", "beta"]);
  await box.refuses("site", ["--channel", "beta", ...SICK], 4);
  await publish(box, "2", { a: "bad" }, ["--channel", "next"]);
  assertMatch((await box.update("site", ["--channel", "next"])).warnings[0], /was rolled back/);
  await publish(box, "2", { a: "good" });
  await box.update("site");
  box.assertApp({ a: "good" });
});

scenario(
  "a manifest's release is rejected by its steps, wherever they stand in the file",
  async (box) => {
    const offer = (content, head) =>
      box.write("site", { "update.xml": jupidator([file("a", content)], head), a: content });
    box.write("app", { a: "old" });
    offer("bad");
    await box.refuses("site", SICK, 4);
    offer("bad", "\n\n");
    assertEquals((await box.update("site")).status, "current");
    offer("good");
    assertEquals((await box.update("site")).status, "updated");
  },
);
