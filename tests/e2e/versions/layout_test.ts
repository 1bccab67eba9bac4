import { assert, assertEquals, assertMatch } from "@std/assert";
import { listFolder } from "../../../lib/fs/files.ts";
import { archive, sumsOf } from "../../support/forge.ts";
import { CAN_BE_OTHER_USER, OTHER_USER, scenario, until } from "../../support/sandbox.ts";
import { file, jupidator, publish, script, SICK, SITES } from "../../support/sites.ts";
import { modeOf, noise, readTree } from "../../support/trees.ts";
import {
  assertCurrent,
  assertVersions,
  inodeOf,
  setAside,
  VERSIONS,
} from "../../support/versions.ts";

const BIG = noise(50_000);
const tree = (version) => ({ version, "lib/same": "same", "lib/big": BIG + version });

async function installed(box, flags = [], first = tree("1")) {
  await publish(box, "1", first);
  await box.update("site", [...VERSIONS, ...flags]);
}

scenario("each release is whole in its folder, and shares what is unchanged", async (box) => {
  await installed(box, [], { ...tree("1"), "gone/a": "a" });
  await publish(box, "2", { ...tree("2"), link: "-> lib/same" });
  const { steps } = await box.update("site", ["--dry-run"]);
  assertEquals(steps.at(-1).path, box.path("app/current/version"));
  assertVersions(box, "1", ["1"]);
  const { downloadedBytes, warnings } = await box.update("site");
  assert(downloadedBytes < 1000);
  assertEquals(warnings, []);
  assertVersions(box, "2", ["1", "2"]);
  assertCurrent(box, { ...tree("2"), link: "-> lib/same" });
  assertEquals(readTree(box.path("app/versions/1")), { ...tree("1"), "gone/a": "a" });
  assertEquals(inodeOf(box, "versions/1/lib/same"), inodeOf(box, "versions/2/lib/same"));
  assertEquals(listFolder(box.path("app/.upstep/transactions")), []);

  await publish(box, "3", tree("3"));
  await box.update("site", SICK, { code: 4 });
  assertVersions(box, "2", ["1", "2"]);
  assertEquals([(await box.update("site")).status, setAside(box)], ["current", {}]);
});

scenario(
  "a version of hard links is whole, and a failed download leaves none of it",
  async (box) => {
    const many = Object.fromEntries(
      Array.from({ length: 21 }, (_, n) => [`${n % 7}/${n}`, "same"]),
    );
    await installed(box, [], { ...tree("1"), ...many });
    const second = { ...tree("2"), ...many, large: noise(300_000) };
    await publish(box, "2", second, [], { modes: { "0/0": 0o755 } });
    const server = box.serve();
    server.script = (_, { body }) => body.length > 100_000 ? { status: 404, body: "" } : undefined;
    await box.update(server.url, [], { code: 1 });
    assertEquals(Deno.statSync(box.path("app/current/1/1")).nlink, 1);
    await box.update("site");
    assertCurrent(box, second);
    const apart = Object.keys(many).filter((name) =>
      inodeOf(box, `versions/1/${name}`) !== inodeOf(box, `versions/2/${name}`)
    );
    assertEquals(apart, ["0/0"]);

    const stop = "echo edit >> current/0/7";
    await box.update("site", ["--to", "1", "--stop", stop, "--start", "true"]);
    assertCurrent(box, { ...tree("1"), ...many });
  },
);

scenario("an edit, a stray file and a new mode each stay in their own version", async (box) => {
  await installed(box, [], { ...tree("1"), "tool": "tool", "private": "p" });
  box.write("app/current", { "lib/same": "edited", "lib/log": "mine" });
  Deno.chmodSync(box.path("app/current/private"), 0o600);
  const second = { ...tree("2"), "tool": "tool", "private": "p" };
  await publish(box, "2", second, [], { modes: { tool: 0o755 } });
  assertMatch((await box.update("site")).stderr, /lib\/same was edited here/);
  assertCurrent(box, second);
  assertEquals(
    ["1/tool", "2/tool", "2/private"].map((name) => modeOf(box.path("app/versions", name))),
    ["644", "755", "600"],
  );

  await publish(box, "3", tree("3"));
  assertMatch(
    (await box.update("site", ["--retain", "2"])).stderr,
    /versions\/1\/lib\/log held what upstep did not write/,
  );
  assertVersions(box, "3", ["2", "3"]);
  assertEquals(setAside(box), { "versions/1/lib/same": "edited", "versions/1/lib/log": "mine" });
});

scenario(
  "what the application writes as it stops reaches only the files that are kept",
  async (box) => {
    await installed(box, [], { ...tree("1"), "etc/conf": "default", "etc/pid": "1" });
    await publish(box, "2", { ...tree("2"), "etc/conf": "default 2" });
    const stop =
      "cd current; echo -n edited > lib/same; echo -n saved > etc/conf; rm -f etc/pid; mkdir -p etc/new; echo -n new > etc/new/a";
    await box.update("site", ["--keep", "etc", "--stop", stop, "--start", "true"]);
    assertCurrent(box, { ...tree("2"), "etc/conf": "saved", "etc/new/a": "new" });

    box.write("app/current", { "etc/conf": "later" });
    assertEquals(box.text("app/versions/1/etc/conf"), "saved");
    assertMatch(
      (await box.onApp(["rollback", "--keep", "etc"])).stderr,
      /2 files changed or missing/,
    );
    await box.onApp(["verify", "--repair", "--keep", "etc"]);
    assertEquals([box.text("app/current/etc/conf"), box.text("app/current/lib/same")], [
      "later",
      "same",
    ]);
  },
);

scenario("a kept file that is away during the download is carried once it is back", async (box) => {
  await installed(box);
  box.write("app/current", { "logs/today": "old" });
  await publish(box, "2", { ...tree("2"), large: noise(300_000) });
  const server = box.serve();
  server.script = (_, { body }) => {
    if (body.length > 100_000) Deno.removeSync(box.path("app/current/logs/today"));
  };
  const stop = "printf new > current/logs/today";
  await box.update(server.url, ["--keep", "logs", "--stop", stop, "--start", "true"]);
  assertEquals(box.text("app/current/logs/today"), "new");
});

scenario(
  "a shared path is seeded once, linked into every version, and never deleted",
  async (box) => {
    const shares = ["data", "etc/app.conf", "logs", "late.ini"].flatMap((
      name,
    ) => ["--share", name]);
    await installed(box, shares, { ...tree("1"), "data/db": "seed", "etc/app.conf": "default" });
    box.write("app/current", { "data/db": "mine", "logs/1": "log" });
    await publish(box, "2", {
      ...tree("2"),
      "data/db": "other",
      "data/more": "x",
      "late.ini": "first",
      "conf": "-> etc/app.conf",
    });
    await box.update("site");
    await publish(box, "3", { ...tree("3"), "late.ini": "second" });
    await box.update("site", SICK, { code: 4 });
    assertEquals((await box.update("site", ["--to", "3", "--retain", "1"])).warnings, []);
    assertEquals(readTree(box.path("app/shared")), {
      "data/db": "mine",
      "etc/app.conf": "default",
      "logs/1": "log",
      "late.ini": "first",
    });
    assertCurrent(box, {
      ...tree("3"),
      "data": "-> ../../shared/data",
      "logs": "-> ../../shared/logs",
      "late.ini": "-> ../../shared/late.ini",
      "etc/app.conf": "-> ../../../shared/etc/app.conf",
    });
    await box.onApp(["verify"]);
    assertEquals(setAside(box), {});
  },
);

scenario("a path that is shared later takes its data along, also on the way back", async (box) => {
  await installed(box);
  box.write("app/current", { "data/db": "mine" });
  await publish(box, "2", tree("2"));
  await box.update("site", ["--share", "data", "--stop", "echo -n ', saved' >> current/data/db"]);
  assertEquals(readTree(box.path("app/shared")), { "data/db": "mine, saved" });
  box.write("app/current", { "data/db": "newer" });
  await box.onApp(["rollback"]);
  assertCurrent(box, { ...tree("1"), data: "-> ../../shared/data" });
  assertEquals(setAside(box), { "versions/1/data/db": "mine, saved" });
});

scenario("rollback reaches every retained version offline, and status lists them", async (box) => {
  await installed(box);
  for (const version of ["2", "3", "4"]) {
    await publish(box, version, tree(version));
    await box.update("site");
  }
  Deno.renameSync(box.site, box.path("away"));
  const listed = async () =>
    (await box.onApp(["status"])).versions.map(({ version, current }) =>
      version + (current ? "*" : "")
    );
  assertEquals(await listed(), ["4*", "3", "2"]);
  await box.onApp(["rollback", "--to", "1"], {
    code: 2,
    error: /not among the versions here: 4, 3, 2/,
  });
  for (const version of ["3", "2"]) assertEquals((await box.onApp(["rollback"])).to, version);
  await box.onApp(["rollback"], { code: 1, error: /no previous version/ });
  await box.onApp(["rollback", "--to", "3", "--start", "test $(cat current/version) != 3"], {
    code: 1,
  });
  assertCurrent(box, tree("2"));
  await box.onApp(["rollback", "--to", "3"]);
  assertCurrent(box, tree("3"));

  Deno.renameSync(box.path("away"), box.site);
  assertEquals((await box.update("site")).status, "current");
  await box.update("site", ["--to", "4"]);
  assertEquals(await listed(), ["4*", "3", "2"]);
  assertVersions(box, "4_2", ["2", "3", "4_2"]);
});

scenario("the precheck comes before the stop, and migrations before the switch", async (box) => {
  await installed(box, [], { ...tree("1"), schema: "1" });
  const note = (what) =>
    `echo ${what} $(basename $(pwd -P)) $(cat ${box.app}/current/version) >> ${box.path("log")}`;
  await publish(box, "2", { ...tree("2"), schema: "1" }, [
    "--run",
    `${note("migrate")}; echo -n 2 > $UPSTEP_APP_DIR/schema; chmod 600 lib/big`,
  ]);
  const service = ["--stop", note("stop"), "--start", note("start"), "--share", "data"];
  await box.refuses(
    "site",
    [...service, "--precheck", "echo bad config; exit 3"],
    1,
    /--precheck command exited with code 3.*bad config/s,
  );
  assert(!box.exists("log"));
  await box.update("site", [...service, "--precheck", `test -d data/ && ${note("precheck")}`]);
  assertEquals(box.text("log"), "precheck 2 1\nstop app 1\nmigrate 2 1\nstart app 2\n");
  assertEquals([box.text("app/versions/1/schema"), box.text("app/current/schema")], ["1", "2"]);
  assertEquals(inodeOf(box, "versions/1/lib/same"), inodeOf(box, "versions/2/lib/same"));
});

for (const [format, siteOf] of Object.entries(SITES)) {
  scenario(
    `${format}: a version that was laid out by hand is the base of the next`,
    async (box) => {
      box.write("app", {
        "versions/old/base": "base",
        "versions/old/a": "old",
        "current": "-> versions/old",
      });
      box.write("site", siteOf({ a: "new" }));
      await box.update("site", VERSIONS);
      assertEquals(readTree(box.path("app/current")), { base: "base", a: "new" });
      await box.onApp(["verify"]);
      await box.onApp(["rollback"]);
      assertVersions(box, "old");
      assertCurrent(box, { base: "base", a: "old" });
    },
  );
}

scenario(
  "a manifest's programs and modes reach the new folder alone, and an edit stays behind",
  async (box) => {
    const first = file("a", "a") + file("run", "#!/bin/sh\necho -n $1 > $1/where");
    const second =
      '<chmod file="${APPHOME}/run" attr="755"/><exec executable="${APPHOME}/run"><argument value="${APPHOME}"/></exec>';
    box.write("site", {
      "a": "a",
      "run": "#!/bin/sh\necho -n $1 > $1/where",
      "update.xml": jupidator([first]),
    });
    await box.update("site", VERSIONS);
    box.write("app/current", { a: "edited" });
    box.write("site", { "update.xml": jupidator([first, second]) });
    assertMatch((await box.update("site")).stderr, /current\/a was edited here/);
    assertEquals([box.text("app/current/a"), box.text("app/current/where")], [
      "a",
      box.path("app/versions/2.0"),
    ]);
    assertEquals(modeOf(box.path("app/versions/1.0/run")), "644");
    await box.onApp(["verify"]);
  },
);

scenario("an archive gets a folder too, whatever a version is called", async (box) => {
  const files = { "t_1.tar.gz": archive(tree("1"), "t/"), "t_2.tar.gz": archive(tree("2"), "t/") };
  box.write("releases", { ...files, SHA256SUMS: sumsOf(files) });
  await box.update("releases", [...VERSIONS, "--to", "1"]);
  await box.update("releases");
  assertEquals(inodeOf(box, "versions/1/lib/same"), inodeOf(box, "versions/2/lib/same"));
  for (
    const [version, folder] of [["../../escape", "_._.._escape"], ["..", "__"], ["NUL", "_NUL"]]
  ) {
    box.write("site", {
      "update.xml": jupidator([file("a", "a")]).replace('version="1.0"', `version="${version}"`),
      "a": "a",
    });
    await box.json(["update", "site", "--dir", folder, ...VERSIONS]);
    assertEquals(listFolder(box.path(folder, "versions")), [folder]);
  }
});

scenario(
  "steps outside the folder, and flags of the other layout, are refused by name",
  async (box) => {
    box.write("site", {
      "updatescript.ini": script(`DownloadFile: a, ${box.path("home")}/`),
      "Updates/a": "a",
    });
    await box.refuses(
      "site",
      VERSIONS,
      2,
      /home\/a is outside the version's folder.*--layout in-place/,
    );
    for (const flag of [["--share", "data"], ["--retain", "2"], ["--precheck", "true"]]) {
      await box.refuses("site", flag, 2, new RegExp(`${flag[0]} needs --layout versions`));
    }
    await box.refuses(
      "site",
      [...VERSIONS, "--share", "../data"],
      2,
      /--share must be a path inside/,
    );
    await box.refuses("site", [...VERSIONS, "--retain", "0"], 2, /--retain must be 1 or more/);
    box.write("app", { "current/a": "a" });
    await box.refuses("site", VERSIONS, 1, /current is in the way/);
  },
);

scenario("the layout is changed in the way that the refusal says, and back", async (box) => {
  await publish(box, "1", tree("1"));
  await box.update("site");
  await box.refuses(
    "site",
    VERSIONS,
    2,
    /move its files into versions\/1\/, run "ln -s versions\/1 current"/,
  );
  await box.shell("mkdir -p versions/1; mv version lib versions/1; ln -s versions/1 current", {
    cwd: "app",
  });
  assertEquals((await box.update("site", VERSIONS)).status, "current");
  await box.onApp(["verify"]);
  await publish(box, "2", tree("2"));
  await box.update("site");
  assertVersions(box, "2", ["1", "2"]);

  await box.refuses(
    "site",
    ["--layout", "in-place"],
    2,
    /move the files of current\/ and shared\/ up/,
  );
  await box.shell("mv current/* .; rm -r current versions", { cwd: "app" });
  await box.update("site", ["--layout", "in-place"]);
  await box.onApp(["verify"]);
  box.assertApp(tree("2"));
});

scenario(
  "a link that was moved or removed is noticed and mended, and an emptied folder is filled",
  async (box) => {
    await installed(box);
    await publish(box, "2", tree("2"));
    await box.update("site");
    for (const slip of ["ln -sfn versions/1 current", "rm current"]) {
      await box.shell(slip, { cwd: "app" });
      await box.refuses(
        "site",
        [],
        1,
        /current (points to versions\/1|is missing), and versions\/2 is on record/,
      );
      await box.onApp(["verify"], { code: 3 });
      await box.onApp(["verify", "--repair"]);
      assertVersions(box, "2", ["1", "2"]);
    }
    for (const slip of ["rm -r versions/2", "rm -r *"]) {
      await box.shell(slip, { cwd: "app" });
      assertEquals((await box.update("site")).status, "updated");
      assertCurrent(box, tree("2"));
    }
  },
);

scenario("a reader that goes through current sees neither a mixture nor a gap", async (box) => {
  const many = (version) =>
    Object.fromEntries(Array.from({ length: 100 }, (_, index) => [`f${index}`, `${version}\n`]));
  await installed(box, [], many(1));
  await publish(box, "2", many(2));
  const reader = box.spawn([
    "sh",
    "-c",
    "until [ -e stop ]; do (cd -P app/current && sort -u f*) 2>&1 | paste -sd+; done",
  ]);
  await until(() => reader.stdout !== "");
  await box.update("site");
  await until(() => reader.stdout.includes("2"));
  await box.onApp(["rollback"]);
  box.write("", { stop: "" });
  assertEquals(new Set((await reader.done).stdout.trim().split("\n")), new Set(["1", "2"]));
});

scenario("another user's folder stays theirs, with read-only folders too", {
  when: CAN_BE_OTHER_USER,
}, async (box) => {
  const other = box.otherUser();
  for (const [version, user] of [["1", other], ["2", {}], ["3", other], ["4", other]]) {
    await publish(box, version, { ...tree(version), "data/a": "a" }, [], { modes: { lib: 0o555 } });
    const { warnings } = await box.update(
      "site",
      [...VERSIONS, "--share", "data", "--retain", "2"],
      user,
    );
    assertEquals([warnings, modeOf(box.path("app/current/lib"))], [[], "555"]);
    assertEquals(await box.shell(`find app ! -uid ${OTHER_USER}`), "");
  }
  await box.update("site", ["--to", "2", ...SICK], { ...other, code: 4 });
  assertVersions(box, "4", ["3", "4"]);
});

scenario("a read-only versions/ is opened by its owner, and refused before any download if not", {
  when: CAN_BE_OTHER_USER,
}, async (box) => {
  const other = box.otherUser();
  await publish(box, "1", tree("1"));
  await box.update("site", VERSIONS, other);
  await publish(box, "2", tree("2"));
  await box.shell("chmod 555 app/versions; chown 0 app/versions");
  const refusal = { ...other, code: 1, error: /Cannot write in .*versions: it is read-only/ };
  assertEquals((await box.update("site", [], refusal)).downloadedBytes, 0);

  await box.shell(`chown ${OTHER_USER} app/versions`);
  await box.update("site", SICK, { ...other, code: 4 });
  assertVersions(box, "1", ["1"]);
  assertEquals(modeOf(box.path("app/versions")), "555");
  await box.update("site", ["--to", "2"], other);
  assertVersions(box, "2", ["1", "2"]);
  assertEquals(modeOf(box.path("app/versions")), "555");
});
