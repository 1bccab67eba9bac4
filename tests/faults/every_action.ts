import { assert, assertEquals } from "@std/assert";
import { join, toFileUrl } from "@std/path";
import { removeTree } from "../../lib/fs/writing.ts";
import { OWN_RIGHTS } from "../../lib/layout/gate_policy.ts";
import { changeInPlace } from "../../lib/layout/in_place/change.ts";
import { planContext } from "../../lib/layout/plan_context.ts";
import { exclusively } from "../../lib/operations/exclusive.ts";
import { recover } from "../../lib/operations/recover.ts";
import { unchanged } from "../../lib/operations/result.ts";
import { carryOut } from "../../lib/operations/transact.ts";
import { Gate } from "../../lib/plan/gate/gate.ts";
import { NO_POLICY } from "../../lib/plan/gate/policy.ts";
import { NO_INVENTORY, saveInstallation } from "../../lib/record/inventory.ts";
import { nextState } from "../../lib/record/state.ts";
import { readState } from "../../lib/record/state_file.ts";
import { effectOf } from "../../lib/transaction/phases/batch.ts";
import { asReported } from "../support/faulty_disk.ts";
import { sessionAt, unflushedDisk } from "../support/machine.ts";
import { IS_ROOT } from "../support/sandbox.ts";
import { gzip } from "../support/sites.ts";
import { readTree, writeTree } from "../support/trees.ts";

const OLD = {
  "replaced": "old",
  "renamed": "moves",
  "removed": "goes",
  "gone/deep/file": "goes too",
  "becomes-folder": "a file",
  "becomes-file/inner": "in a folder",
  "link": "-> replaced",
  "modes/a": "a",
  "sealed/a": "in a read-only folder",
  "users-own": "untouched",
};

/** Modes bind here as they do for a user other than root. */
const RIGHTS = {
  ...OWN_RIGHTS,
  mayWriteIn: (folder) => (Deno.statSync(folder).mode & 0o200) !== 0,
  mayOpen: () => true,
};

/** An update that uses every file action, in two batches, on any disk. */
export class EveryAction {
  #count = 0;

  static async prepare(box) {
    const subject = new EveryAction();
    subject.box = box;
    box.write("site", { one: "one", two: "two", three: gzip("three") });
    const home = subject.freshHome();
    subject.old = readTree(home, { modes: true });
    assertEquals((await subject.update(home)).error, undefined);
    subject.new = readTree(home, { modes: true });
    assertEquals(readTree(home), {
      "replaced": "three",
      "new/deep/file": "two",
      "new/copy": "one",
      "moved": "moves",
      "becomes-folder/inner": "one",
      "becomes-file": "two",
      "link": "-> moved",
      "modes/a": "a",
      "sealed/a": "two",
      "empty/": "",
      "users-own": "untouched",
    });
    return subject;
  }

  nextPath() {
    return this.box.path(`home-${this.#count++}`);
  }

  freshHome() {
    const home = writeTree(this.nextPath(), OLD);
    for (const name of ["sealed", "gone"]) Deno.chmodSync(join(home, name), 0o555);
    return home;
  }

  /** With `failsLast`, its last step fails, so that the run undoes everything. */
  async update(home, disk, failsLast = false) {
    const session = sessionAt(home, [], disk);
    const at = (action, name, more) => ({ action, release: "2", path: join(home, name), ...more });
    const install = (name, source, kind = "plain") => {
      const payload = {
        urls: [toFileUrl(this.box.path("site", source)).href],
        expected: { digests: [] },
        packaging: { kind },
      };
      return at("install", name, { content: { payload }, createParents: true });
    };
    const steps = [
      install("replaced", "one"),
      install("new/deep/file", "two"),
      at("copy", "new/copy", { from: join(home, "replaced") }),
      at("rename", "moved", { from: join(home, "renamed") }),
      at("remove", "removed"),
      at("remove", "becomes-folder"),
      install("becomes-folder/inner", "one"),
      at("chmod", "modes", { value: "go-rx", recursive: true }),
      { action: "wait", release: "2", milliseconds: 0 },
      install("replaced", "three", "gzip"),
      install("sealed/a", "two"),
      at("remove", "gone"),
      at("remove", "becomes-file"),
      install("becomes-file", "two"),
      at("link", "link", { target: "moved" }),
      at("mkdir", "empty", { mode: 0o750 }),
      at("chmod", "moved", { value: "755" }),
      at("chown", "modes/a", { value: IS_ROOT ? "12345:12345" : String(Deno.uid()) }),
      ...failsLast ? [{ action: "wait", release: "2", milliseconds: Infinity }] : [],
    ];
    const release = { version: "2", format: "test", source: "" };
    const gate = new Gate(planContext(session, ""), { ...NO_POLICY, rights: RIGHTS });
    const running = exclusively(session, "update", async (state) => {
      const record = (transaction) => {
        const to = saveInstallation(session.workspace, release, NO_INVENTORY);
        return nextState(state, { kind: "updated", from: {}, to, effect: effectOf(transaction) });
      };
      if (!state.installed) {
        await carryOut(session, changeInPlace(session, { steps, gate }, record), {
          phase: "update",
        }, { service: session.settings.service });
      }
      return unchanged(release);
    });
    return await asReported(running, session);
  }

  recover(home, disk) {
    return recover(sessionAt(home, [], disk));
  }

  /** Checks that the tree is wholly old or wholly new, as its record says. Returns which. */
  assertWhole(home, label) {
    const side = readState(sessionAt(home).workspace).installed ? "new" : "old";
    assertEquals(readTree(home, { modes: true }), this[side], `${label}: the record says ${side}`);
    return side;
  }

  /** Promise 3: whatever else is happening, a file that is being replaced is there and whole. */
  assertNeverMissing(home, label) {
    assert(["old", "one", "three"].includes(Deno.readTextFileSync(join(home, "replaced"))), label);
  }

  async assertRecovers(home, label) {
    this.assertNeverMissing(home, label);
    await this.recover(home);
    const side = this.assertWhole(home, label);
    assertEquals((await this.update(home)).error, undefined, label);
    assertEquals(this.assertWhole(home, label), "new");
    removeTree(unflushedDisk, home);
    return side;
  }
}
