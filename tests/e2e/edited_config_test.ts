import { assertEquals, assertMatch } from "@std/assert";
import { archive, sumsOf } from "../support/forge.ts";
import { scenario } from "../support/sandbox.ts";
import { file, jupidator, publish, script, SITES } from "../support/sites.ts";
import { readTree } from "../support/trees.ts";
import { setAside } from "../support/versions.ts";

/** Each makes `site/` offer the last of these trees, as release number `trees.length`. */
const SOURCES = {
  site: (box, trees) => publish(box, String(trees.length), trees.at(-1)),
  archives(box, trees) {
    const files = Object.fromEntries(
      trees.map((tree, index) => [`t_${index + 1}.0.tgz`, archive(tree)]),
    );
    box.write("site", { ...files, SHA256SUMS: sumsOf(files) });
  },
  zml: (box, trees) => box.write("site", SITES.zml(trees.at(-1))),
  updatescript(box, trees) {
    const commands = Object.keys(trees[0]).map((name) => `DownloadFile: ${name},`).join("\n");
    box.write("site", {
      ...SITES.updatescript(trees.at(-1)),
      "updatescript.ini": script(...trees.map(() => commands)),
    });
  },
};

for (const [kind, offer] of Object.entries(SOURCES)) {
  for (const [layout, root] of [["in-place", "app"], ["versions", "app/current/"]]) {
    scenario(`${kind}, ${layout}: configuration follows dpkg's rule`, async (box) => {
      const trees = [];
      const release = async (tree) => {
        trees.push({ v: String(trees.length + 1), ...tree });
        await offer(box, trees);
        return (await box.update("site", ["--layout", layout, "--keep-edited", "*.conf"])).warnings;
      };
      const assertFiles = (tree) =>
        assertEquals(readTree(box.path(root)), {
          v: String(trees.length),
          "a.conf": "mine",
          ...tree,
        });
      await release({ "a.conf": "a1", "b.conf": "b1" });
      box.write(root, { "a.conf": "mine" });
      assertEquals(await release({ "a.conf": "a1", "b.conf": "b2" }), []);
      assertFiles({ "b.conf": "b2" });
      const [warning, ...others] = await release({ "a.conf": "a2", "b.conf": "b2" });
      assertMatch(warning, /a\.conf was edited here, and stays.*a\.conf\.upstep-new/);
      assertEquals([others, await release({ "a.conf": "a2", "b.conf": "b2" })], [[], []]);
      assertFiles({ "a.conf.upstep-new": "a2", "b.conf": "b2" });
      await release({ "a.conf": "a3", "b.conf": "b2" });
      assertFiles({ "a.conf.upstep-new": "a3", "b.conf": "b2" });
      assertEquals((await box.update("site", ["--keep-edited", "*.conf"])).status, "current");
      await box.onApp(["verify", "--keep-edited", "*.conf"]);

      // Whoever takes the new default has an unedited file again.
      await box.shell("mv a.conf.upstep-new a.conf", { cwd: root });
      await release({ "a.conf": "a4", "b.conf": "b2" });
      assertFiles({ "a.conf": "a4", "b.conf": "b2" });
    });
  }
}

scenario("a new folder keeps the usual names, and an older one is left as it was", async (box) => {
  const first = { "app.conf": "1", "etc/other": "1", "lib.js": "1" };
  await publish(box, "1", first);
  await publish(box, "2", { "app.conf": "2", "etc/other": "2", "lib.js": "2" });
  box.write("app", { ...first, "app.conf": "mine" });
  await box.onApp(["init", "site", "--from", "1"]);
  await box.onApp(["update"]);
  box.assertApp({
    "app.conf": "mine",
    "app.conf.upstep-new": "2",
    "etc/other": "2",
    "lib.js": "2",
  });
  await box.onApp(["rollback"]);
  box.assertApp({ ...first, "app.conf": "mine" });

  box.write("older", { "upstep.json": JSON.stringify({ source: box.site }) });
  await box.json(["init", "--dir", "older", "--confine"]);
  assertEquals(JSON.parse(box.text("older/upstep.json")).keepEdited, undefined);
});

scenario("a manifest may rename a folder with an edited file in it", async (box) => {
  box.write("app", { "conf/app.conf": "mine" });
  box.write("site", { "updatescript.ini": script("RenameFile: conf, etc") });
  await box.update("site", ["--from", "1.0", "--keep-edited", "conf"]);
  box.assertApp({ "etc/app.conf": "mine" });
});

scenario("any other edit outlives every later update", async (box) => {
  const releases = [];
  for (const version of ["1", "2", "3", "4"]) {
    releases.push(file("tool", version));
    box.write("site", { "update.xml": jupidator(releases), tool: version });
    await box.update("site");
    if (version === "1") box.write("app", { tool: "patched" });
  }
  assertEquals([box.text("app/tool"), setAside(box)], ["4", { tool: "patched" }]);
});
