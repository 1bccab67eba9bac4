import { assert, assertEquals } from "@std/assert";
import { join } from "@std/path";
import { listFolder, statOf } from "../../lib/fs/files.ts";
import { ensureFolder, removeTree, writeFile } from "../../lib/fs/writing.ts";
import { recover } from "../../lib/operations/recover.ts";
import { rollback } from "../../lib/operations/rollback.ts";
import { update } from "../../lib/operations/update.ts";
import { asReported } from "../support/faulty_disk.ts";
import { sessionAt, unflushedDisk } from "../support/machine.ts";
import { publish, SICK } from "../support/sites.ts";
import { readTree, writeTree } from "../support/trees.ts";

const OLD = { "db": "schema 1", "same": "same", "sub/gone": "gone", "link": "-> db" };
/** What version 2 writes as it starts. It also removes `sub`. */
const MIGRATED = { "db": "schema 2", "new/added": "added" };
export const DATA = { 1: OLD, 2: { "same": "same", "link": "-> db", ...MIGRATED } };

/** An application whose second version migrates its data, which lies in its folder. */
export class Migrating {
  #count = 0;

  static async prepare(box, layout) {
    await publish(box, "1", { version: "1" });
    await publish(box, "2", { version: "2" });
    return Object.assign(new Migrating(), { box, layout });
  }

  nextPath() {
    return this.box.path(`home-${this.#count++}`);
  }

  async freshHome() {
    const home = this.nextPath();
    writeTree(join(home, "data"), OLD);
    assertEquals((await this.update(home, unflushedDisk, ["--to", "1"])).error, undefined);
    return home;
  }

  /** The application writes through `own`, which a power-cut model must see and a fault must spare. */
  update(home, disk, flags = [], own = unflushedDisk) {
    const session = this.#session(home, [this.box.site, "--layout", this.layout, ...flags], disk);
    session.reporter.info = (message) => {
      if (message === "Starting the application" && this.#code(home) === "2") migrate(own, home);
    };
    return asReported(update(session), session);
  }

  fail(home, disk, own) {
    return this.update(home, disk, SICK, own);
  }

  rollback(home, disk) {
    const session = this.#session(home, ["--with-data"], disk);
    return asReported(rollback(session), session);
  }

  recover(home, disk) {
    return recover(this.#session(home, [], disk), "an earlier run, with no restart");
  }

  /** Code, record and data agree, and no snapshot is left but the state's. Returns which they are. */
  async assertRecovers(home, label) {
    const { state } = await this.recover(home, unflushedDisk);
    const { version } = state.installed;
    assertEquals([this.#code(home), readTree(join(home, "data"))], [version, DATA[version]], label);
    assertEquals(
      listFolder(join(home, ".upstep/snapshots")),
      [state.snapshot?.id ?? []].flat(),
      label,
    );
    if (version === "2") {
      assertEquals((await this.rollback(home, unflushedDisk)).error, undefined, label);
      assertEquals(readTree(join(home, "data")), OLD, `${label}: the snapshot`);
    }
    if (this.hasMigrated || version === "2") {
      const kept = Object.values(readTree(join(home, ".upstep/set-aside")));
      for (const text of Object.values(MIGRATED)) {
        assert(kept.includes(text), `${label}: ${text} is lost`);
      }
    }
    removeTree(unflushedDisk, home);
    return version === "2" ? "new" : "old";
  }

  #code(home) {
    return Deno.readTextFileSync(
      join(home, this.layout === "versions" ? "current" : ".", "version"),
    );
  }

  #session(home, args, disk) {
    return sessionAt(home, [
      ...args,
      "--data",
      join(home, "data"),
      "--stop",
      "true",
      "--start",
      "true",
    ], disk);
  }
}

function migrate(disk, home) {
  const at = (name) => join(home, "data", name);
  if (statOf(at("new"))) return;
  removeTree(disk, at("sub"));
  ensureFolder(disk, at("new"));
  writeFile(disk, at("new/added"), MIGRATED["new/added"]);
  // In place, as a database writes: a hard link would be no snapshot of it.
  Deno.writeTextFileSync(`${home}.db`, MIGRATED.db);
  disk.copyContent(`${home}.db`, at("db"));
  disk.flush(["", "new", "new/added", "db"].map(at));
}
