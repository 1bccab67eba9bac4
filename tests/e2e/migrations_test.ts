import { assertEquals, assertMatch } from "@std/assert";
import { scenario } from "../support/sandbox.ts";
import { file, jupidator, publish, SITES } from "../support/sites.ts";

const HERE = ["--platform", `${Deno.build.os}/${Deno.build.arch}`];
const BETA = ["--channel", "beta"];

/** Publishes a release whose migration notes that it ran. */
function release(box, version, flags = []) {
  return publish(box, version, { [`v${version}`]: version, a: version }, [
    "--run",
    "echo $UPSTEP_RELEASE >> ../ran",
    ...flags,
  ]);
}

/** Updates, and returns which migrations that ran and what it warned of. */
async function migrate(box, flags = []) {
  box.write("", { ran: "" });
  const { warnings } = await box.update("site", flags);
  return [
    box.text("ran").split("\n").join(" ").trim(),
    warnings.filter((text) => /migration/.test(text)).join("\n"),
  ];
}

async function installFirst(box, flags = []) {
  await release(box, "1", flags);
  assertEquals(await migrate(box), ["1", ""]);
}

scenario("a pull in between loses neither migrations nor the site's old files", async (box) => {
  await installFirst(box);
  for (const content of ["hotfix", "another"]) {
    box.write("other", SITES.zml({ a: content }));
    await box.update("other");
  }
  for (const version of ["2", "3"]) await release(box, version);
  assertEquals(await migrate(box), ["2 3", ""]);
  box.assertApp({ a: "3", v3: "3" });
  await box.onApp(["rollback"]);
  assertEquals(await migrate(box, ["--to", "3"]), ["2 3", ""]);
});

scenario("a manifest goes on from its own last release after a pull", async (box) => {
  const releases = ["1", "2"].map((name) => file(name, name));
  box.write("site", { "update.xml": jupidator(releases.slice(0, 1)), 1: "1", 2: "2" });
  await box.update("site");
  box.write("other", SITES.zml({ a: "hotfix" }));
  await box.update("other");
  box.write("site", { "update.xml": jupidator(releases) });
  assertEquals((await box.update("site")).steps.map(({ release }) => release), ["2.0"]);
});

scenario(
  "a platform's first build follows the general releases, and each version runs once",
  async (box) => {
    await installFirst(box);
    for (const version of ["2", "3"]) await release(box, version);
    await release(box, "3", HERE);
    assertEquals(await migrate(box), ["2 3", ""]);
    await release(box, "4");
    await release(box, "5");
    await release(box, "5", HERE);
    const [ran, warning] = await migrate(box);
    assertEquals(ran, "5");
    assertMatch(warning, /migrations of 4 are not run.*without --platform/);
  },
);

scenario("--from names a general release after a platform's first build", async (box) => {
  for (const version of ["1", "2"]) await release(box, version);
  await release(box, "3", HERE);
  box.write("app", { a: "1", v1: "1" });
  assertEquals(await migrate(box, ["--from", "1"]), ["2 3", ""]);
  box.assertApp({ a: "3", v3: "3" });
});

scenario(
  "back from another channel, the migrations in between run, but none twice",
  async (box) => {
    await installFirst(box);
    await release(box, "1.1");
    await release(box, "2", BETA);
    await release(box, "3", BETA);
    assertEquals(await migrate(box, BETA), ["2 3", ""]);
    for (const version of ["2", "3", "4"]) await release(box, version);
    assertEquals(await migrate(box), ["1.1 4", ""]);
  },
);

scenario("a new channel's earlier migrations are named", async (box) => {
  await release(box, "2a", BETA);
  await installFirst(box);
  await release(box, "2b", BETA);
  const [ran, warning] = await migrate(box, BETA);
  assertEquals(ran, "2b");
  assertMatch(warning, /migrations of 2a are not run.*cannot tell/);
});

scenario("a withdrawn release's migration is named", async (box) => {
  await installFirst(box);
  for (const version of ["2", "3"]) await release(box, version);
  await box.json(["site", "withdraw", "site", "2"]);
  const [ran, warning] = await migrate(box);
  assertEquals(ran, "3");
  assertMatch(warning, /migrations of 2 are not run.*withdrawn/);
});

for (const application of ["same", "other"]) {
  scenario(
    `a site that is made anew, under the ${application} name, is said to have lost its history`,
    async (box) => {
      await installFirst(box, ["--app", "same"]);
      Deno.removeSync(box.site, { recursive: true });
      await release(box, "3", ["--app", application]);
      const [ran, warning] = await migrate(box, ["--app", application]);
      assertEquals(ran, "3");
      assertMatch(warning, /cannot tell whether a migration was missed/);
      box.assertApp({ a: "3", v3: "3" });
    },
  );
}

scenario(
  "files with no record get a warning, which --from none and other files do not",
  async (box) => {
    for (const version of ["1", "2"]) await release(box, version);
    const warningWith = async (files, flags = []) => {
      Deno.removeSync(box.app, { recursive: true });
      box.write("app", files);
      return (await migrate(box, flags))[1];
    };
    assertMatch(await warningWith({ a: "0" }), /migrations of 1 are not run.*--from/);
    assertEquals([
      await warningWith({ a: "0" }, ["--from", "none"]),
      await warningWith({ "local.conf": "" }),
    ], ["", ""]);
  },
);

scenario(
  "a manifest names the programs that a snapshot replaces, and a history that it has cut",
  async (box) => {
    const releases = [file("a", "a"), "", '<exec executable="true"/>', file("a", "a")];
    box.write("site", { "update.xml": jupidator(releases.slice(0, 1)), a: "a" });
    await box.update("site");
    box.write("site", {
      "update.xml": jupidator(releases).replace('release="4"', '$& snapshot="true"').replace(
        /<version release="2".*<\/version>/s,
        "",
      ),
    });
    const { warnings } = await box.update("site");
    assertMatch(warnings.join("\n"), /no longer lists 1\.0.*programs of release 3\.0 are not run/s);
  },
);
