import { assertEquals, assertMatch } from "@std/assert";
import { CAN_BE_OTHER_USER, IS_ROOT, scenario } from "../support/sandbox.ts";
import { file, item, jupidator, publish, SICK, tar } from "../support/sites.ts";
import { modeOf } from "../support/trees.ts";

const XATTR_TOOLS = { needs: ["setfacl", "setfattr", "setcap"], when: IS_ROOT };
const modes = (box, ...names) => names.map((name) => modeOf(box.path("app", name)));

/** Each offers, as its release `number`, the files `same` and `changes` with that content and these modes. */
const OFFERS = {
  "a site": (box, number, modes) =>
    publish(box, `${number}`, { same: `${number}`, changes: `${number}` }, [], { modes }),
  "ZML": (box, number, modes) =>
    box.write("site", {
      "manifest.zml2": Object.entries(modes).map(([name, mode]) =>
        item(name, "file", "update", `${number}`).replace(
          "[/item]",
          `[perm]${mode.toString(8)}[/perm]$&`,
        )
      ).join(""),
      same: `${number}`,
      changes: `${number}`,
    }),
  "an archive": (box, number, modes) =>
    box.write("site", {
      "update.xml": jupidator(
        [1, 2].slice(0, number).map((n) => `<file name="p${n}" compress="tar"/>`),
      ),
      [`p${number}.tar`]: tar(
        Object.entries(modes).map(([path, mode]) => ({ path, mode, content: `${number}` })),
      ),
    }),
};

for (const [source, offer] of Object.entries(OFFERS)) {
  scenario(
    `${source}: the operator's mode survives, unless the release changes the mode`,
    async (box) => {
      await offer(box, 1, { same: 0o755, changes: 0o644 });
      await box.update("site");
      await box.shell("chmod 2750 app/same; chmod 600 app/changes");
      assertEquals((await box.update("site")).status, "current");
      await offer(box, 2, { same: 0o755, changes: 0o755 });
      const { warnings } = await box.update("site");
      assertEquals(modes(box, "same", "changes"), ["2750", "755"]);
      if (source !== "an archive") {
        assertMatch(warnings.join(), /changes has mode 600, which was set here/);
      }
      await box.shell("printf damaged > app/same; chmod 700 app/same");
      await box.onApp(["verify", "--repair"]);
      await box.onApp(["rollback"]);
      assertEquals([box.text("app/same"), modes(box, "same", "changes")], ["1", ["700", "600"]]);
    },
  );
}

scenario("a repair gives a lost file the mode that its manifest commanded", async (box) => {
  box.write("site", {
    "update.xml": jupidator([`${file("run", "x")}<chmod file="run" attr="a+x"/>`]),
    run: "x",
  });
  await box.update("site");
  Deno.removeSync(box.path("app/run"));
  await box.onApp(["verify", "--repair"]);
  assertEquals(modes(box, "run"), ["755"]);
});

scenario(
  "owner, ACL, attribute and capability survive update, undo, repair and rollback",
  XATTR_TOOLS,
  async (box) => {
    const facts = () => box.shell("cd app; stat -c '%a %u:%g' tool; getfattr -d -m - -e hex tool");
    await publish(box, "1", { tool: "1" });
    await box.update("site");
    await box.shell(
      "cd app; chown 1234:5678 tool; setfacl -m u:42:rw tool; setfattr -n user.note -v mine tool; setcap cap_net_bind_service=ep tool",
    );
    const given = await facts();
    assertMatch(given, /1234:5678.*security.capability.*posix_acl_access.*user.note/s);
    await publish(box, "2", { tool: "2" });
    await box.update("site", SICK, { code: 4 });
    assertEquals(await facts(), given);
    await box.update("site", ["--to", "2"]);
    assertEquals([box.text("app/tool"), await facts()], ["2", given]);

    await box.shell(
      "cd app; printf damaged > tool; setfacl -x u:42 tool; setfattr -n user.note -v later tool",
    );
    const changed = await facts();
    await box.onApp(["verify", "--repair"]);
    assertEquals([box.text("app/tool"), await facts()], ["2", changed]);
    await box.onApp(["rollback"]);
    assertEquals([box.text("app/tool"), await facts()], ["1", changed]);
  },
);

scenario("a mode that was set after a crash survives the undo", async (box) => {
  await publish(box, "1", { a: "1" });
  await box.update("site");
  await publish(box, "2", { a: "2" });
  await box.start(["update", "site", "--dir", "app", "--health", "kill -9 $PPID"]).done;
  await box.shell("chmod 600 app/a");
  await box.onApp(["recover"]);
  assertEquals([box.text("app/a"), modes(box, "a"), box.exists("app/.upstep/set-aside")], ["1", [
    "600",
  ], false]);
});

scenario(
  "a new file inherits the default ACL of its own folder, and of no other",
  XATTR_TOOLS,
  async (box) => {
    const hasEntry = async (name) => /user:42:/.test(await box.shell(`getfacl -n app/${name}`));
    await box.shell("mkdir app/plain; setfacl -d -m u:42:rx app");
    await publish(box, "1", { top: "t", "d/inner": "i", "plain/inner": "p" });
    await box.update("site");
    assertEquals(await Promise.all(["top", "d", "d/inner", "plain/inner"].map(hasEntry)), [
      true,
      true,
      true,
      false,
    ]);
  },
);

scenario("what this user cannot carry over gets a warning", {
  ...XATTR_TOOLS,
  when: CAN_BE_OTHER_USER,
}, async (box) => {
  const user = box.otherUser();
  await publish(box, "1", { tool: "1", roots: "1" });
  await box.update("site", [], user);
  await box.shell(
    "cd app; setfattr -n user.note -v mine tool; setcap cap_net_raw=ep tool; chown 0:0 roots",
  );
  await publish(box, "2", { tool: "2", roots: "2" });
  const { warnings } = await box.update("site", [], user);
  assertEquals(warnings.map((text) => /app\/(.*?),/.exec(text)[1]), [
    "roots loses its owner 0:0",
    "tool loses its capabilities",
  ]);
  assertMatch(await box.shell("getfattr -d app/tool"), /user.note="mine"/);
});
