// What each released format stored must open in every later release. Never remake these archives.
import { assertEquals } from "@std/assert";
import { join } from "@std/path";
import { listFolder } from "../../lib/system/files.ts";
import { FIXTURES, scenario } from "../support/sandbox.ts";
import { publish } from "../support/sites.ts";
import { readTree } from "../support/trees.ts";

const RELEASED = join(FIXTURES, "released");
const FIRST = { a: "one", gone: "gone" };

for (const name of listFolder(RELEASED)) {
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
