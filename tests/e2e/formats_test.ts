import { assert, assertEquals, assertMatch } from "@std/assert";
import { ON_WINDOWS, scenario } from "../support/sandbox.ts";
import { file, gzip, hash, item, jupidator, script, SITES, tar } from "../support/sites.ts";
import { modeOf, readTree } from "../support/trees.ts";

for (const [format, siteOf] of Object.entries(SITES)) {
  scenario(
    `${format}: check, dry run, update, nothing to do, verify, repair, rollback`,
    async (box) => {
      const files = { "app.txt": "new", "a b#1%+é.txt": "odd", "empty": "" };
      const old = { "app.txt": "old", "mine": "kept" };
      box.write("site", siteOf(files));
      box.write("app", old);
      const server = box.serve();

      const dry = await box.update(server.url, ["--dry-run"]);
      assertEquals([dry.status, dry.steps.map(({ action }) => action)], ["available", [
        "install",
        "install",
        "install",
      ]]);
      assert(dry.steps[1].url.endsWith("a%20b%231%25%2B%C3%A9.txt"));
      assertEquals((await box.onApp(["check", server.url], { code: 100 })).status, "available");
      assertEquals([
        box.exists("app/.upstep"),
        server.takePaths().filter((path) => path.endsWith("app.txt")),
      ], [false, []]);

      const updated = await box.update(server.url);
      assertEquals([updated.status, updated.downloadedBytes, updated.steps], [
        "updated",
        6,
        dry.steps,
      ]);
      box.assertApp({ ...old, ...files });
      assertEquals((await box.onApp(["status"])).version, updated.to);

      server.takePaths();
      assertEquals((await box.update(server.url)).status, "current");
      assertEquals(server.requests.map(({ status }) => status), [304]);

      box.write("app", { "app.txt": "bad" });
      assertEquals((await box.onApp(["verify"], { code: 3 })).damaged.length, 1);
      assertEquals((await box.onApp(["verify", "--repair"])).downloadedBytes, 3);
      await box.onApp(["verify"]);

      server.close();
      assertEquals((await box.onApp(["rollback"])).status, "rolled-back");
      box.assertApp(old);
    },
  );
}

for (const format of ["jupidator", "zml"]) {
  scenario(`${format}: one wrong checksum among twenty files changes nothing`, async (box) => {
    const files = (text) =>
      Object.fromEntries(Array.from({ length: 20 }, (_, index) => [`f${index}`, text + index]));
    box.write("app", files("old"));
    box.write("site", { ...SITES[format](files("new")), f13: "bad13" });
    const server = box.serve();
    await box.refuses(
      server.url,
      [],
      3,
      /f13 has the wrong sha256 checksum: expected \w{64}, got \w{64}/,
    );
    box.write("site", { f13: "new13" });
    assertEquals((await box.update(server.url)).status, "updated");
    box.assertApp(files("new"));
  });
}

scenario("jupidator: every kind of checksum is checked, in either case", async (box) => {
  const tags = {
    md5: "md5",
    sha1: "sha1",
    sha256: "sha2",
    sha384: 'sha2 type="384"',
    sha512: 'sha2 type="512"',
  };
  const manifest = (wrong) =>
    jupidator([
      `<file name="a">${
        Object.entries(tags).map(([name, tag]) =>
          `<${tag} value="${hash(name === wrong ? "b" : "a", name).toUpperCase()}"/>`
        ).join("")
      }</file>`,
    ]);
  for (const algorithm of Object.keys(tags)) {
    box.write("site", { "update.xml": manifest(algorithm), a: "a" });
    await box.refuses("site", [], 3, new RegExp(`wrong ${algorithm} checksum`));
  }
  box.write("site", { "update.xml": manifest() });
  await box.update("site");
  box.assertApp({ a: "a" });
});

scenario(
  "jupidator: takes over from .last_successful_update, keeps it current, and stops at --to",
  async (box) => {
    box.write("site", {
      "update.xml": jupidator(["a", "b", "c"].map((name) => file(name, name))),
      b: "b",
      c: "c",
    });
    box.write("app", { ".last_successful_update": "#Jupidator\r\nversion=1.0\r\nrelease = 1\r\n" });
    const { releases } = await box.onApp(["check", "site"], { code: 100 });
    assertEquals(releases, [{ version: "2.0", notes: "Notes 2" }, {
      version: "3.0",
      notes: "Notes 3",
    }]);
    await box.update("site", ["--to", "2.0"]);
    box.assertApp({ b: "b" });
    assertEquals(box.text("app/.last_successful_update"), "release=2\nversion=2.0\n");
    await box.update("site");
    await box.onApp(["rollback"]);
    assertEquals(box.text("app/.last_successful_update"), "release=2\nversion=2.0\n");
  },
);

scenario("jupidator: a release that repeats a version's text can be rolled back", async (box) => {
  const manifest = jupidator([file("a", "a"), file("b", "b")]).replace(
    'version="2.0"',
    'version="1.0"',
  );
  box.write("site", { "update.xml": manifest, a: "a", b: "b" });
  await box.update("site", ["--to", "1"]);
  await box.update("site");
  box.assertApp({ a: "a", b: "b" });
  await box.onApp(["rollback"]);
  box.assertApp({ a: "a" });
});

scenario(
  "jupidator: a snapshot removes what it does not list, but for what is spared",
  async (box) => {
    const archive = tar([{ path: "lib/a", content: "a" }, { path: "lib/b", content: "b" }]);
    const body = `${file("all", archive, 'compress="tar"')}<ignore file="\${APPHOME}/data/db"/>`;
    box.write("site", {
      "update.xml": jupidator([file("never", ""), body]).replace(
        'release="2"',
        '$& snapshot="yes"',
      ),
      "all.tar": archive,
    });
    box.write("app", {
      "lib/a": "old",
      "lib/stale": "x",
      "data/db": "db",
      "data/tmp": "x",
      "local.conf": "mine",
      "stale": "x",
    });
    await box.update("site", ["--keep", "*.conf"]);
    box.assertApp({ "lib/a": "a", "lib/b": "b", "data/db": "db", "local.conf": "mine" });
  },
);

scenario("jupidator: mirrors, the usual ending, <local> and one fetch for one URL", async (box) => {
  const mirror = box.serve("mirror");
  const server = box.serve();
  const local = (name) =>
    `<file name="${name}.txt" sourcedir="v" compress="gzip" localsize="1"><local><md5 value="${
      hash(name, "md5")
    }"/></local></file>`;
  const head =
    `<mirror constructor="\${URL}\${FILEBASE}-\${FILEPATH}\${FILEEXT}\${FILECOMPR}" url="${mirror.url}"/>`;
  const twice = ["x", "y"].map((folder) => file("d", "d", `destdir="\${APPHOME}/${folder}"`)).join(
    "",
  );
  box.write("site", {
    "update.xml": jupidator([local("a") + local("b") + local("c") + twice], head),
    "v/b.txt.gz": gzip("b"),
    d: "d",
  });
  box.write("mirror", { "a-v.txt.gzip": gzip("a") });
  box.write("app", { "c.txt": "c" });
  await box.update(`${server.url}update.xml`);
  box.assertApp({ "a.txt": "a", "b.txt": "b", "c.txt": "c", "x/d": "d", "y/d": "d" });
  assertEquals(server.takePaths().sort(), [
    "SHA256SUMS",
    "d",
    "update.xml",
    "v/b.txt.gz",
    "v/b.txt.gzip",
  ]);
});

scenario("update script: every file command, in order, with a constant", async (box) => {
  const commands = [
    "CreateDirectory: lib\\deep\nDownloadFile: one.dll, lib\\deep\nDownloadFile: sub\\two.dll, lib\\second.dll\nCopyFile: old.exe, lib\\",
    "RenameFile: old.exe, new.exe\nDeleteFile: absent\nDeleteDirectory: stale\nDownloadFile: one.dll, <Fonts>",
  ];
  box.write("site", {
    "updatescript.ini": script(...commands),
    "Updates/one.dll": "1",
    "Updates/sub/two.dll": "2",
  });
  box.write("app", { "old.exe": "exe", "stale/x": "x" });
  const fonts = box.write("fonts", {});
  const { warnings } = await box.update("site", [
    "--set",
    `Fonts=${ON_WINDOWS ? "Z:" : ""}${fonts}`,
  ]);
  assertMatch(warnings[0], /first listed, 1\.0, is assumed/);
  box.assertApp({
    "lib/deep/one.dll": "1",
    "lib/second.dll": "2",
    "lib/old.exe": "exe",
    "new.exe": "exe",
  });
  assertEquals(readTree(fonts), { "one.dll": "1" });
});

scenario(
  "zml: every mode; an edited file is restored; a second run changes nothing",
  async (box) => {
    const manifest = item("plugins", "dir", "destroy") +
      item("plugins/kept", "file", "update", "k") + item("logs", "dir", "create") +
      item("gone", "file", "delete") + item("own", "file", "none") +
      item("pages/[name]/[id].js", "file", "updatelive", "p");
    box.write("site", { "m.zml2": manifest, "plugins/kept": "k", "pages/[name]/[id].js": "p" });
    box.write("app", { "plugins/kept": "k", "plugins/old/x": "x", "gone": "x", "own": "mine" });
    const { url } = box.serve();
    const expected = {
      "plugins/kept": "k",
      "logs/": "",
      "own": "mine",
      "pages/[name]/[id].js": "p",
    };
    assertEquals((await box.onApp(["pull", url, "m.zml2"])).downloadedBytes, 1);
    box.assertApp(expected);
    assertEquals((await box.onApp(["pull", url, "m.zml2"])).status, "current");
    const { mtime } = Deno.statSync(box.path("app/plugins/kept"));
    box.write("app", { "plugins/kept": "K" });
    if (!ON_WINDOWS) Deno.utimeSync(box.path("app/plugins/kept"), mtime, mtime);
    assertEquals((await box.onApp(["pull", url, "m.zml2"])).steps.length, 1);
    box.assertApp(expected);
  },
);

scenario("--keep spares what exists, and installs what does not", async (box) => {
  box.write("site", {
    "updatescript.ini": script("DownloadFile: a.conf\nDownloadFile: b.conf\nDeleteDirectory: data"),
    "Updates/b.conf": "b",
  });
  box.write("app", { "a.conf": "mine", "data/db": "db", "data/cache": "x" });
  await box.update("site", ["--keep", "*.conf", "--keep", "data/db"]);
  box.assertApp({ "a.conf": "mine", "b.conf": "b", "data/db": "db" });
});

scenario("a replaced file keeps its mode", { when: !ON_WINDOWS }, async (box) => {
  box.write("site", SITES.updatescript({ tool: "new" }));
  box.write("app", { tool: "old" });
  Deno.chmodSync(box.path("app/tool"), 0o750);
  await box.update("site");
  assertEquals([box.text("app/tool"), modeOf(box.path("app/tool"))], ["new", "750"]);
});
