import { assertEquals, assertMatch } from "@std/assert";
import { listFolder } from "../../../lib/fs/files.ts";
import { archive } from "../../support/forge.ts";
import { scenario } from "../../support/sandbox.ts";
import { file, jupidator, publish } from "../../support/sites.ts";
import { modeOf, readTree } from "../../support/trees.ts";
import { assertCurrent, inodeOf, VERSIONS } from "../../support/versions.ts";

const filler = (count) =>
  Object.fromEntries(Array.from({ length: count }, (_, n) => [`many/${n % 7}/${n}`, "same"]));

scenario("where the record misleads, the new version is still right", async (box) => {
  const names = ["edited", "deleted", "now-a-folder", "now-a-link", "moved/deep/a", "closed/a"];
  const first = { ...Object.fromEntries(names.map((name) => [name, name])), ...filler(3) };
  await publish(box, "1", { ...first, conf: "default" });
  await box.update("site", VERSIONS);

  const current = (name) => box.path("app/current", name);
  Deno.renameSync(current("moved"), box.path("outside"));
  for (const name of ["deleted", "now-a-folder", "now-a-link"]) Deno.removeSync(current(name));
  box.write("app/current", {
    "edited": "EDITED",
    "now-a-folder/mine": "mine",
    "now-a-link": `-> ${box.path("outside/deep/a")}`,
    "moved": `-> ${box.path("outside")}`,
  });
  Deno.chmodSync(current("closed"), 0o750);
  const old = readTree(current(""));
  const outside = () => Deno.statSync(box.path("outside/deep/a"));
  const { ctime } = outside();

  await publish(box, "2", { ...first, conf: "default", new: "new" });
  await box.update("site", ["--keep", "conf"]);
  assertCurrent(box, { ...first, conf: "default", new: "new" });
  assertEquals(readTree(box.path("app/versions/1")), old);
  assertEquals([outside().nlink, outside().ctime], [1, ctime]);
  assertEquals(modeOf(current("closed")), "750");
  assertEquals(
    ["many/0/0", "conf"].map((name) =>
      inodeOf(box, `versions/1/${name}`) === inodeOf(box, `versions/2/${name}`)
    ),
    [true, false],
  );
  assertEquals(listFolder(box.path("app/.upstep/transactions")), []);
});

scenario("an update that the gate refuses leaves no link behind", async (box) => {
  const packed = archive(filler(3));
  const archived = file("all", packed, 'compress="tar.gz"');
  box.write("site", { "update.xml": jupidator([archived]), "all.tar.gz": packed });
  await box.update("site", VERSIONS);
  const outside = file("all.tar.gz", packed, `destdir="${box.path("home")}"`);
  box.write("site", { "update.xml": jupidator([archived, outside]) });
  const { stderr } = await box.update("site", [], { code: 2 });
  assertMatch(stderr, /is outside the version's folder/);
  assertEquals(Deno.statSync(box.path("app/current/many/0/0")).nlink, 1);
  assertEquals(listFolder(box.path("app/.upstep/transactions")), []);
});
