import { assertEquals, assertMatch } from "@std/assert";
import { walkFolder } from "../../lib/fs/files.ts";
import { CAN_BE_OTHER_USER, OTHER_USER, scenario, THOROUGH } from "../support/sandbox.ts";
import { publish, SICK, SITES } from "../support/sites.ts";
import { modeOf, readTree } from "../support/trees.ts";

const TWO_USERS = { when: CAN_BE_OTHER_USER };
const notTheOwners = (box) =>
  [...walkFolder(box.app)].filter(({ stat }) => stat.uid !== OTHER_USER).map(({ name }) => name);

scenario(
  "runs as root, even one that crashes, leave the folder its owner's",
  TWO_USERS,
  async (box) => {
    const owner = box.otherUser();
    const { url } = box.serve();
    await publish(box, "1", { "d/a": "1" });
    await box.onApp(["init", url, "--header", "X-Key: k", "--start", "true"]);
    await box.onApp(["update"]);
    box.write("app", { "d/a": "edited" });
    await box.onApp(["verify", "--repair"]);
    await publish(box, "2", { "d/a": "2" });
    await box.start(["update", "--dir", "app", "--health", "kill -9 $PPID"]).done;
    assertEquals([box.text("app/d/a"), notTheOwners(box)], ["2", ["upstep.json"]]);
    assertMatch((await box.onApp(["update"], owner)).warnings[0], /interrupted update was undone/);
    await box.onApp(["rollback"], owner);
    box.assertApp({ "d/a": "1" });
  },
);

scenario("root hands back what an earlier run left to root", TWO_USERS, async (box) => {
  const owner = box.otherUser();
  for (const version of ["1", "2"]) {
    await publish(box, version, { a: version });
    await box.update("site", [], owner);
  }
  await box.shell("find app/.upstep ! -path '*/old/*' -exec chown 0:0 {} +");
  await box.onApp(["rollback"], { ...owner, code: 1, error: /Cannot write in/ });
  await box.update("site");
  await box.onApp(["rollback"], owner);
  box.assertApp({ a: "1" });
});

scenario("root follows a user's link only to what that user owns", TWO_USERS, async (box) => {
  box.otherUser();
  const link = (name, target) =>
    box.shell(
      `rm -rf app/${name}; ln -s ${
        box.path(target)
      } app/${name}; chown -h ${OTHER_USER} app/${name}`,
    );
  const refusal = { code: 3, error: /root does not follow/ };
  for (const version of ["1", "2"]) {
    await publish(box, version, { "lib/a": version });
    await box.update("site");
  }
  await publish(box, "3", { "lib/a": "3" });
  box.write("", { "roots/a": "root's", "theirs/a": "2" });
  await box.shell(`chown -R ${OTHER_USER} theirs`);
  await link("lib", "roots");
  for (const command of [["update", "site"], ["rollback"], ["verify", "--repair"]]) {
    await box.onApp(command, refusal);
  }
  await link("lib", "theirs");
  await box.update("site");
  await link(".upstep/transactions", "roots");
  await box.update("site", [], refusal);
  assertEquals([readTree(box.path("roots")), box.text("theirs/a")], [{ a: "root's" }, "3"]);
});

scenario(
  "an undo as root does not follow a link that has appeared since",
  TWO_USERS,
  async (box) => {
    box.otherUser();
    await publish(box, "1", { "lib/a": "1" });
    await box.update("site");
    await publish(box, "2", { "lib/a": "2" });
    box.write("roots", { a: "root's" });
    const swap = `mv lib moved; ln -s ../roots lib; chown -h ${OTHER_USER} lib; kill -9 $PPID`;
    await box.start(["update", "site", "--dir", "app", "--health", swap]).done;
    await box.onApp(["recover"], { code: 1, error: /root does not follow/ });
    await box.shell("cd app; rm lib; mv moved lib");
    await box.onApp(["recover"]);
    assertEquals([box.text("roots/a"), box.text("app/lib/a")], ["root's", "1"]);
  },
);

scenario(
  "read-only folders are updated, undone and rolled back by their owner",
  TWO_USERS,
  async (box) => {
    const owner = box.otherUser();
    const readOnly = (...names) => ({
      modes: Object.fromEntries(names.map((name) => [name, 0o555])),
    });
    await publish(
      box,
      "1",
      { "stays/a": "1", "goes/in/a": "1", becomes: "a file" },
      [],
      readOnly("stays", "goes", "goes/in"),
    );
    await box.update("site", [], owner);
    const first = readTree(box.app, { modes: true });
    await publish(box, "2", { "stays/a": "2", "becomes/a": "2" }, [], readOnly("stays", "becomes"));
    await box.update("site", SICK, { ...owner, code: 4 });
    assertEquals(readTree(box.app, { modes: true }), first);
    await box.update("site", ["--to", "2"], owner);
    assertEquals([box.text("app/stays/a"), modeOf(box.path("app/stays"))], ["2", "555"]);
    await box.onApp(["rollback"], owner);
    assertEquals(readTree(box.app, { modes: true }), first);
  },
);

const SOURCES = {
  "a site": (box, version) =>
    publish(box, version, { a: version, "private/b": "b" }, ["--sign-key", "k.key"]),
  "a manifest": async (box, version) => {
    box.write("site", SITES.zml({ a: version, "private/b": "b" }));
    await box.json(["sign", "site/manifest.zml2", "--sign-key", "k.key"]);
  },
};

for (const [source, offer] of Object.entries(SOURCES)) {
  scenario(
    `${source}: a user who may only read can check, verify and see the status`,
    { ...TWO_USERS, when: TWO_USERS.when && (THOROUGH || source === "a site") },
    async (box) => {
      const reader = box.otherUser({ ownsApp: false });
      const { url } = box.serve();
      await box.json(["keygen", "k"]);
      await offer(box, "1");
      await box.onApp(["init", url, "--key", "k.pub"]);
      await box.shell(`umask 077; ${box.upstep.join(" ")} update --dir app; chmod 700 app/private`);
      await offer(box, "2");
      const before = readTree(box.path("app/.upstep"), { modes: true });
      await box.onApp(["check"], { ...reader, code: 100 });
      assertEquals((await box.onApp(["status"], reader)).history.length, 1);
      const secret = { ...reader, env: { ...reader.env, UPSTEP_HEADER_FILE: "k.key" } };
      assertMatch((await box.onApp(["verify"], secret)).warnings[0], /private\/b is not verified/);
      box.write("app", { a: "edited" });
      await box.onApp(["verify"], { ...reader, code: 3 });
      assertEquals(readTree(box.path("app/.upstep"), { modes: true }), before);
    },
  );
}
