// What each released format stored must open in every later release. Never remake these archives.
import { assertEquals, assertMatch } from "@std/assert";
import { join } from "@std/path";
import { FIXTURES, scenario } from "../support/sandbox.ts";
import { publish } from "../support/sites.ts";
import { readTree } from "../support/trees.ts";

const RELEASED = join(FIXTURES, "released");
const FIRST = { a: "one", gone: "gone" };

for (const name of ["format-1.tar.gz", "format-1-adoptions.tar.gz"]) {
  scenario(`${name}: its state, journal, configuration, site and test key still work`, {
    needs: ["tar"],
  }, async (box) => {
    await box.shell(`tar xzf ${join(RELEASED, name)}`);
    await box.json(["recover", "--dir", "interrupted"]);
    assertEquals(readTree(box.path("interrupted")), FIRST);
    await box.onApp(["verify"]);
    await box.onApp(["rollback"]);
    box.assertApp(FIRST);
    await box.update("site", ["--to", "2"]);
    box.assertApp({ a: "two", new: "new" });
    await publish(box, "3", { a: "three" }, ["--sign-key", "k.key"]);
    await box.update("site");
    await box.json(["update", "site", "--dir", "fresh", "--key", "k.pub", "--to", "1"]);
    assertEquals([readTree(box.app), readTree(box.path("fresh"))], [{ a: "three" }, FIRST]);
  });
}

/** Its other folders are named for how they came about, at release 1 or 2 of its sites. */
function inAdoptions(name, body) {
  scenario(`format 1: ${name}`, { needs: ["tar"] }, async (box) => {
    await box.shell(`tar xzf ${join(RELEASED, "format-1-adoptions.tar.gz")}`);
    const inFolder = (dir) =>
      Object.assign(
        (args, options) => box.json([...args, "--dir", dir], options),
        { holds: (tree) => assertEquals(readTree(box.path(dir)), tree) },
      );
    await body(box, inFolder);
  });
}

const publishThird = (box) => publish(box, "3", { a: "three" }, ["--sign-key", "k.key"]);

inAdoptions(
  "a rejected version stays rejected, until a newer one appears",
  async (box, inFolder) => {
    const upstep = inFolder("rejected");
    assertEquals((await upstep(["status"])).rejected, ["2"]);
    assertMatch((await upstep(["update", "site"])).warnings[0], /Version 2 was rolled back/);
    upstep.holds(FIRST);
    await publishThird(box);
    assertEquals((await upstep(["update", "site"])).warnings, []);
    upstep.holds({ a: "three" });
  },
);

inAdoptions("a record without an inventory becomes whole", async (box, inFolder) => {
  const upstep = inFolder("adopted-unhealthy");
  assertEquals((await upstep(["status"])).version, "1");
  await upstep(["verify"], { code: 2 });
  assertEquals((await upstep(["update", "site"])).to, "1");
  box.write("adopted-unhealthy", { gone: "edited" });
  assertEquals((await upstep(["verify"], { code: 3 })).damaged.length, 1);
  await publishThird(box);
  await upstep(["update", "site"]);
  upstep.holds({ a: "three" });
});

inAdoptions("a rollback to a record without an inventory loses nothing", async (box, inFolder) => {
  const upstep = inFolder("adopted");
  box.write("adopted", { new: "edited" });
  assertEquals((await upstep(["rollback"])).to, "1");
  upstep.holds(FIRST);
  assertEquals(readTree(box.path("adopted/.upstep/set-aside")), { new: "edited" });
  await publishThird(box);
  await upstep(["update", "site"]);
  upstep.holds({ a: "three" });
});

inAdoptions("an inventory of part of a tree is not the base of a delta", async (box, inFolder) => {
  const upstep = inFolder("partial");
  box.write("build", { a: "one", two: "2", three: "3!" });
  await box.json(["publish", "build", "growing-site", "--version", "4"]);
  await upstep(["update", "growing-site"]);
  upstep.holds(readTree(box.path("build")));
  Deno.removeSync(box.path("partial/a"));
  await upstep(["verify"], { code: 3 });
});

inAdoptions(
  "--from a release whose file list was pruned says what stays",
  async (box, inFolder) => {
    box.write("by-hand", FIRST);
    const { from, warnings } = await inFolder("by-hand")(["update", "pruned-site", "--from", "1"]);
    assertEquals([from, /no longer lists the files of 1/.test(warnings[0])], ["1", true]);
    inFolder("by-hand").holds({ a: "two", gone: "gone", new: "new" });
  },
);

inAdoptions("a Jupidator update is rolled back, and then skipped", async (_, inFolder) => {
  const upstep = inFolder("jupidator");
  await upstep(["verify"]);
  assertEquals((await upstep(["rollback"])).warnings, []);
  assertEquals((await upstep(["update", "jupidator-site"])).to, "1.0");
  upstep.holds(FIRST);
});

inAdoptions("an undo sets aside a file that was edited after the crash", async (box, inFolder) => {
  box.write("interrupted", { a: "edited" });
  assertEquals((await inFolder("interrupted")(["rollback"])).to, "1");
  inFolder("interrupted").holds(FIRST);
  assertEquals(readTree(box.path("interrupted/.upstep/set-aside")), { a: "edited" });
});
