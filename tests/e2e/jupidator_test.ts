import { assertEquals, assertMatch } from "@std/assert";
import { ON_WINDOWS, scenario } from "../support/sandbox.ts";
import { jupidator, tar } from "../support/sites.ts";
import { modeOf } from "../support/trees.ts";

const POSIX = { when: !ON_WINDOWS };
const get = (name, attributes = "") => `<file name="${name}" ${attributes}/>`;
const pack = (name, attributes = "") => get(name, `compress="tar" ${attributes}`);
const chmod = (name, more = "") => `<chmod file="${name}" attr="a+x" ${more}/>`;
const exec = (program, argument) =>
  `<exec executable="${program}">${argument ? `<argument value="${argument}"/>` : ""}</exec>`;
const archive = (files, mode = 0o644) =>
  tar(Object.entries(files).map(([path, content]) => ({ path, content, mode })));

const NOT_YET = {
  "another platform": [(step) => `</arch><arch name="win">${step}`, []],
  "the package manager": [(step) => step.replace("forceinstall", "ifexists"), ["--distribution"]],
};

for (const [whose, [elsewhere, flags]] of Object.entries(NOT_YET)) {
  scenario(`a release with steps only for ${whose} is not used up`, POSIX, async (box) => {
    const [a, b] = ["a", "b"].map((name) => get(name, 'forceinstall="true"'));
    const head = '<architect tag="win" os="Windows" arch=""/>';
    box.write("site", { a: "a", b: "b", "update.xml": jupidator([a, elsewhere(b)], head) });
    const server = box.serve();
    assertEquals((await box.update(server.url, flags)).to, "1.0");
    assertEquals(box.text("app/.last_successful_update"), "release=1\nversion=1.0\n");
    const idle = await box.update(server.url, flags);
    assertEquals([idle.status, idle.to, idle.warnings], ["current", "1.0", []]);
    assertMatch(
      (await box.update(server.url, [...flags, "--to", "2.0"])).warnings[0],
      /no step for this/,
    );
    box.write("site", { "update.xml": jupidator([a, b + elsewhere(b)], head) });
    assertEquals((await box.update(server.url, flags)).to, "2.0");
    box.assertApp({ a: "a", b: "b" });
  });
}

scenario(
  "of packages with one folder and name only the newest is fetched, and what the others held is excused",
  POSIX,
  async (box) => {
    const old = pack("lib", 'sourcedir="2"') + chmod("lib/2.jar") + exec("./lib/setup");
    box.write("site", {
      "update.xml": jupidator([
        old + pack("lib", 'sourcedir="3" destdir="copy"'),
        pack("lib", 'sourcedir="3"'),
      ]),
      "3/lib.tar": archive({ "lib/3.jar": "3", "lib/list": "3" }),
    });
    const { warnings } = await box.update("site");
    assertMatch(warnings.join(), /setup, a program of release 1.0, is not run: a newer package/);
    box.assertApp({
      "lib/3.jar": "3",
      "lib/list": "3",
      "copy/lib/3.jar": "3",
      "copy/lib/list": "3",
    });
  },
);

for (const flags of [[], ["--stop", "true"]]) {
  scenario(`ifexists applies to a package behind another ${flags}`, POSIX, async (box) => {
    const optional = (name) => pack(name, 'ifexists="true"') + chmod(`${name}/a`);
    const trees = Object.fromEntries(
      ["core", "absent", "made"].map((
        name,
      ) => [`${name}.tar`, archive({ [`${name}/a`]: "a", [`${name}/b`]: "b" })]),
    );
    const maker = '<exec executable="mkdir" time="mid"><argument value="made"/></exec>';
    box.write("site", {
      ...trees,
      "first.tar": archive({ "core/first": "1", "other": "1" }),
      "update.xml": jupidator([
        pack("first") + optional("absent") + optional("core") + maker + optional("made") +
        pack("absent", 'ifexists="true" destdir="never"'),
      ]),
    });
    await box.update("site", flags);
    box.assertApp({
      "core/first": "1",
      "other": "1",
      "core/a": "a",
      "core/b": "b",
      "made/a": "a",
      "made/b": "b",
    });
    assertEquals(modeOf(box.path("app/made/a")), "755");
  });
}

scenario(
  "a chmod of what ifexists left out is skipped, in any release; any other is an error",
  POSIX,
  async (box) => {
    const first = get("tool", 'destdir="bin" ifexists="true"') + chmod("bin/tool");
    const second = get("a") + chmod("bin", 'recursive="true"') +
      '<chown file="bin/tool" attr=":0"/>';
    box.write("site", {
      a: "a",
      "update.xml": jupidator([first, second.replace(":0", String(Deno.uid())), chmod("typo")]),
    });
    await box.update("site", ["--to", "1.0"]);
    await box.update("site", ["--to", "2.0"]);
    box.assertApp({ a: "a" });
    await box.refuses("site", [], 1, /cannot chmod .*typo/);
  },
);

scenario(
  "a program or a script that a newer release removes does not block the update",
  POSIX,
  async (box) => {
    const first = get("once", 'destdir="bin"') + chmod("bin/once") + exec("bin/once") +
      exec("sh", "bin/once");
    box.write("site", {
      a: "a",
      once: "#!/bin/sh\n",
      "update.xml": jupidator([first, `${get("a")}<rm file="bin"/>`]),
    });
    assertMatch((await box.update("site", ["--dry-run"])).warnings.join(), /is not run/);
    const { warnings } = await box.update("site");
    assertMatch(
      warnings.join("\n"),
      /once, a program of release 1.0, is not run: release 2.0 removes it.*\nsh, run by .*let pass/,
    );
    box.assertApp({ a: "a" });
    box.write("site", { "update.xml": jupidator([first, "", `<rm file="a"/>${exec("sh", "a")}`]) });
    await box.refuses("site", [], 1, /--ignore-exit-codes/);
  },
);

scenario("a snapshot spares what any pending release ignores", async (box) => {
  box.write("app", { "early/mine": "1", "late/mine": "2", "stale": "3" });
  const manifest = jupidator(['<ignore file="early"/>', get("a"), '<ignore file="late"/>']);
  box.write("site", {
    a: "a",
    "update.xml": manifest.replace('release="2"', '$& snapshot="true"'),
  });
  await box.update("site");
  box.assertApp({ "a": "a", "early/mine": "1", "late/mine": "2" });
});

scenario(
  "a file that a package replaces keeps its execute bits, also through a repair",
  POSIX,
  async (box) => {
    box.write("app", { run: "#!old", plain: "old" });
    box.write("site", {
      "p.tar": archive({ run: "new", plain: "new", fresh: "new" }, 0o664),
      "update.xml": jupidator([pack("p")]),
    });
    const modes = () => ["run", "plain", "fresh"].map((name) => modeOf(box.path("app", name)));
    await box.update("site");
    assertEquals(modes(), ["775", "664", "664"]);
    Deno.removeSync(box.path("app/run"));
    await box.onApp(["verify", "--repair"]);
    assertEquals(modes(), ["775", "664", "664"]);
  },
);

scenario(
  "on 404, sourcedir is tried as written, and the manifest with .bz2",
  { needs: ["bzip2"] },
  async (box) => {
    const manifest = jupidator([
      get("a", 'sourcedir="one%20two"') + get("b", 'sourcedir="lit%20eral"'),
    ]);
    box.write("site", {
      "one two/a": "a",
      "lit%20eral/b": "b",
      "lit eral/b": "wrong",
      "u.xml": manifest,
    });
    await box.shell("bzip2 site/u.xml");
    const server = box.serve();
    await box.update(`${server.url}u.xml`);
    box.assertApp({ a: "a", b: "b" });
    await box.json(["lint", "site/u.xml"]);
    await box.refuses(`${server.url}other.xml`, [], 1, /other\.xml: the server answered HTTP 404/);
  },
);
