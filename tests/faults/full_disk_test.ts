import { assertEquals } from "@std/assert";
import { join } from "@std/path";
import { namingFailures } from "../../lib/fs/disk.ts";
import { listFolder } from "../../lib/fs/files.ts";
import { update } from "../../lib/operations/update.ts";
import { hasJournal } from "../../lib/transaction/journal.ts";
import { FULL } from "../support/faulty_disk.ts";
import { sessionAt, unflushedDisk } from "../support/machine.ts";
import { scenario } from "../support/sandbox.ts";
import { publish } from "../support/sites.ts";
import { readTree } from "../support/trees.ts";

/** Once `isFull`, it makes no file, folder or symbolic link, however much is deleted. */
function fillingDisk(isFull) {
  const needingRoom = ["create", "append", "mkdir", "symlink"].map((name) => [name, (...args) => {
    if (isFull()) throw Object.assign(new Error(FULL.message), { code: FULL.code });
    return unflushedDisk[name](...args);
  }]);
  return namingFailures({ ...unflushedDisk, ...Object.fromEntries(needingRoom) });
}

for (const [layout, root] of [["in-place", "."], ["versions", "current"]]) {
  scenario(`${layout}: an undo needs no free space, even to set files aside`, async (box) => {
    const first = { "lib/a": "1", "lib/same": "same", "gone": "gone" };
    await publish(box, "1", first);
    await box.update("site", ["--layout", layout]);
    // Each program ends a batch.
    await publish(box, "2", { "lib/a": "2", "lib/same": "same", "new/b": "2" }, ["--run", "true"]);
    const health = `cd ${root}; printf one > lib/a; printf two > new/b; touch ${
      box.path("full")
    }; false`;
    const service = ["--stop", "true", "--start", `cat ${root}/lib/a >> ../started`];
    const session = sessionAt(
      box.app,
      [box.site, ...service, "--health", health, "--health-timeout", "1ms"],
      fillingDisk(() => box.exists("full")),
    );
    const { error } = await update(session);
    assertEquals([error.code, hasJournal(session.workspace), box.text("started")], [
      "unhealthy",
      false,
      "21",
    ]);
    assertEquals(readTree(join(box.app, root)), first);
    assertEquals(listFolder(box.path("app/versions")), layout === "versions" ? ["1"] : []);
    assertEquals(Object.values(readTree(box.path("app/.upstep/set-aside"))).sort(), ["one", "two"]);
  });
}
