import { assert, assertEquals } from "@std/assert";
import { join } from "@std/path";
import { walkFolder } from "../../lib/fs/files.ts";
import { recover } from "../../lib/operations/recover.ts";
import { rollback } from "../../lib/operations/rollback.ts";
import { update } from "../../lib/operations/update.ts";
import { readState } from "../../lib/record/state_file.ts";
import { asReported, faultyDisk } from "../support/faulty_disk.ts";
import { archive, sumsOf } from "../support/forge.ts";
import { sessionAt } from "../support/machine.ts";
import { writeTree } from "../support/trees.ts";
import { LiveApplication } from "./live_application.ts";
import { SICK } from "./world.ts";

const FOLDERS = { outside: "store", inside: "app/store", shared: "app/shared/store" };

/**
 * An application that changes its data between any two of upstep's operations, and while it stops.
 * The model knows only what the manual says: which data a version is due, and what may not be lost.
 */
export class DataWorld {
  #version = 0;
  /** The data as the last update found it, and whose it is. */
  #snapshot;
  /** What a restore has replaced. */
  #replaced = new Set();

  static async install(root, { layout, place, seed, seen }) {
    const [home, data] = [join(root, "app"), writeTree(join(root, FOLDERS[place]), {})];
    const flags = ["--layout", layout, "--data", place === "outside" ? data : "store"];
    if (place === "shared") flags.push("--share", "store");
    const world = Object.assign(new DataWorld(), { root, home, flags, seen, layout });
    world.application = new LiveApplication(data, seed);
    await world.run({ command: "update", crashAt: null });
    return world;
  }

  async run({ command, isSick, crashAt }) {
    const { application } = this;
    const [from, withData] = [this.#installed(), command.endsWith("--with-data")];
    if (command === "update") this.#publish();
    /** The data at the first stop. */
    let before;
    const start = () => {
      if (application.isRunning) return;
      const isBack = this.#code() === from &&
        !(withData && from === this.#snapshot?.version && !isUndoing);
      const due = isBack ? before : withData ? this.#snapshot.files : application.files;
      this.#replace(due ?? application.files);
      application.start();
    };
    let [isUndoing, firstLost, complaint] = [false, Infinity, undefined];
    const session = (args, fails) => {
      const disk = faultyDisk((number) => (application.actSometimes(), fails(number)));
      const session = sessionAt(this.home, [
        ...args,
        ...this.flags,
        "--stop",
        "true",
        "--start",
        "true",
      ], disk);
      session.settings.forcesHealth = true;
      // An error here would be taken for a failed start, so it is thrown once the run is over.
      session.reporter.info = (message) => {
        if (crashAt && message.startsWith(crashAt.message)) {
          firstLost = Math.min(firstLost, disk.count + crashAt.operations);
        }
        try {
          if (message === "Stopping the application") {
            isUndoing = before !== undefined;
            application.stop();
            before ??= new Map(application.files);
          }
          if (message === "Starting the application" && !fails(disk.count)) start();
        } catch (error) {
          complaint ??= error;
        }
      };
      return session;
    };

    const args = [
      command === "update" ? join(this.root, "site") : [],
      withData ? "--with-data" : [],
      isSick ? SICK : [],
    ].flat();
    const running = session(args, (number) => number >= firstLost);
    const committed = readState(running.workspace).transaction;
    const { error } = await asReported((command === "update" ? update : rollback)(running));
    const hasCrashed = running.disk.count >= firstLost;
    const { state } = await recover(session([], () => false));
    const isDone = state.transaction !== committed;
    if (complaint) throw complaint;
    assert(hasCrashed || !isDone === (error !== undefined), error?.message);
    if (before) this.seen.add(`${command}: ${hasCrashed ? "crashed" : isDone ? "done" : "undone"}`);
    if (isDone && command === "update") this.#snapshot = from && { version: from, files: before };
    if (isDone && withData) this.#snapshot = undefined;

    assertEquals([application.isRunning, this.#code(), state.snapshot?.version], [
      true,
      this.#installed(),
      this.#snapshot?.version,
    ]);
    assertEquals(application.read(), Object.fromEntries(application.files));
    this.#assertNothingLost();
  }

  #replace(due) {
    const [staying, present] = [due, this.application.files].map((files) =>
      new Set(files.values())
    );
    // What comes back is the application's to change again.
    this.#replaced = this.#replaced.union(present).difference(staying);
    this.application.files = new Map(due);
  }

  #assertNothingLost() {
    const aside = [...walkFolder(join(this.home, ".upstep", "set-aside"))]
      .filter(({ stat }) => stat.kind === "file").map(({ path }) => Deno.readTextFileSync(path));
    assertEquals([...this.#replaced.difference(new Set(aside))], [], "bytes that are lost");
  }

  #installed() {
    return readState(sessionAt(this.home).workspace).installed?.version;
  }

  #code() {
    return Deno.readTextFileSync(
      join(this.home, this.layout === "versions" ? "current" : ".", "version"),
    );
  }

  #publish() {
    const version = String(++this.#version);
    const files = { [`t_${version}.tgz`]: archive({ version, same: "same" }) };
    writeTree(join(this.root, "site"), { ...files, SHA256SUMS: sumsOf(files) });
  }
}
