import { assert, assertEquals } from "@std/assert";
import { join } from "@std/path";
import { copyTree } from "../../lib/fs/copying.ts";
import { listFolder } from "../../lib/fs/files.ts";
import { removeTree } from "../../lib/fs/writing.ts";
import { recover } from "../../lib/operations/recover.ts";
import { update } from "../../lib/operations/update.ts";
import { readState } from "../../lib/record/state_file.ts";
import { asReported } from "../support/faulty_disk.ts";
import { archive, sumsOf } from "../support/forge.ts";
import { sessionAt, unflushedDisk } from "../support/machine.ts";
import { readTree, writeTree } from "../support/trees.ts";

const release = (version, more) => ({
  "lib/same": "same",
  "version": version,
  "conf": version,
  "data/db": version,
  ...more,
});
const RELEASES = {
  1: release("1"),
  2: release("2", { "gone/a": "a" }),
  3: release("3", { "late/a": "seed", "link": "-> version" }),
};
const FLAGS = ["--layout", "versions", "--retain", "2", "--keep", "conf", "--share", "data"];
const LOCAL = { conf: "mine", data: "-> ../../shared/data" };
const { "data/db": _, ...OLD } = { ...RELEASES[2], ...LOCAL };
const NEW = {
  "lib/same": "same",
  "version": "3",
  "link": "-> version",
  "late": "-> ../../shared/late",
  ...LOCAL,
};

/**
 * An update under `--layout versions` that links, copies, replaces and removes files, seeds a shared
 * folder, and drops a version that holds a file of the operator's. It serves as `EveryAction` does.
 */
export class NextVersion {
  #count = 0;

  static async prepare(box) {
    const files = Object.fromEntries(
      Object.entries(RELEASES).map(([version, tree]) => [`t_${version}.tgz`, archive(tree)]),
    );
    box.write("site", { ...files, SHA256SUMS: sumsOf(files) });
    for (const version of ["1", "2"]) {
      await update(sessionAt(box.app, [box.site, ...FLAGS, "--to", version]));
      if (version === "1") {
        writeTree(join(box.app, "current"), { "conf": "mine", "log": "log", "data/db": "mine" });
      }
    }
    return Object.assign(new NextVersion(), { box });
  }

  nextPath() {
    return this.box.path(`home-${this.#count++}`);
  }

  freshHome() {
    const home = this.nextPath();
    copyTree(unflushedDisk, this.box.app, home);
    return home;
  }

  update(home, disk, failsLast = false) {
    const session = sessionAt(home, [
      this.box.site,
      ...FLAGS,
      "--share",
      "late",
      "--to",
      "3",
      ...failsLast ? ["--start", "test $(cat current/version) = 2"] : [],
    ], disk);
    return asReported(update(session), session);
  }

  recover(home, disk) {
    return recover(sessionAt(home, [], disk));
  }

  assertWhole(home, label) {
    const isNew = readState(sessionAt(home).workspace).installed.version === "3";
    const tree = (name) => readTree(join(home, name));
    assertEquals([tree("current"), tree("versions/2")], [isNew ? NEW : OLD, OLD], label);
    assertEquals(tree("shared"), { "data/db": "mine", ...isNew && { "late/a": "seed" } }, label);
    assert(
      tree("versions/1").log === "log" ||
        isNew && tree(".upstep/set-aside")["versions/1/log"] === "log",
      label,
    );
    if (!isNew) assertEquals(listFolder(join(home, "versions")), ["1", "2"], label);
    return isNew ? "new" : "old";
  }

  /** Even before recovery, `current` is one whole version. */
  async assertRecovers(home, label) {
    const seen = readTree(join(home, "current"));
    assertEquals(seen, seen.version === "3" ? NEW : OLD, label);
    await this.recover(home);
    const side = this.assertWhole(home, label);
    assertEquals((await this.update(home)).error, undefined, label);
    assertEquals(this.assertWhole(home, label), "new");
    removeTree(unflushedDisk, home);
    return side;
  }
}
