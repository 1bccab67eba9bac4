import { assertEquals, assertMatch } from "@std/assert";
import { recover } from "../../lib/operations/recover.ts";
import { update } from "../../lib/operations/update.ts";
import { verify } from "../../lib/operations/verify.ts";
import { asReported, faultyDisk } from "../support/faulty_disk.ts";
import { sessionAt } from "../support/machine.ts";
import { PowerCutModel } from "../support/power_cut.ts";
import { scenario } from "../support/sandbox.ts";
import { jupidator, tar } from "../support/sites.ts";
import { modeOf, readTree } from "../support/trees.ts";
import { cutEverywhere, forGood, sweep } from "./sweeps.ts";

const TREE = { "top": "top", "lib/a": "a", "lib/deep/tool": "tool", "lib/link": "-> a" };
const ENTRIES = [
  { path: "top", content: "top" },
  { path: "lib/a", content: "a" },
  { path: "lib/deep/tool", content: "tool", mode: 0o755 },
  { path: "lib/link", type: "SymbolicLink", linkpath: "a" },
];

/** Each writes a site that holds some entries, and returns its source. */
const SOURCES = {
  "a manifest's archive"(box, entries) {
    const manifest = jupidator(['<file name="all" compress="tar"/>']);
    return box.write("site", { "update.xml": manifest, "all.tar": tar(entries) });
  },
  "a project's release"(box, entries) {
    const inTopFolder = entries.map((entry) => ({ ...entry, path: `app-1/${entry.path}` }));
    return `${box.write("site", { "all.tar": tar(inTopFolder) })}/all.tar`;
  },
};

/** A project's release has a step for each folder, and the gate meets that first. */
const REFUSALS = {
  "a manifest's archive": /refused belongs to upstep/,
  "a project's release": /\.upstep\/planted belongs to upstep/,
};

/** Installs, and returns the error and the operands of every operation on the disk. */
async function watchedInstall(box, ...words) {
  const calls = [];
  const session = sessionAt(
    box.app,
    words,
    faultyDisk((_, operands) => void calls.push(operands)),
  );
  return { ...await asReported(update(session)), calls };
}

for (const [name, write] of Object.entries(SOURCES)) {
  scenario(
    `${name} makes a new folder live with one rename, and a fault leaves all or none`,
    async (box) => {
      const source = write(box, ENTRIES);
      const { calls } = await watchedInstall(box, source);
      box.assertApp(TREE);
      const moved = calls.filter(([from, to]) =>
        typeof to === "string" && to.startsWith(box.path("app/lib")) && from !== "a"
      );
      assertEquals(moved.map(([, to]) => to), [box.path("app/lib")]);
      assertEquals(modeOf(box.path("app/lib/deep/tool")), "755");

      let count = 0;
      await sweep(box, `a first install from ${name}`, forGood, async (disk, label) => {
        const home = box.write(`app-${count++}`, {});
        const session = sessionAt(home, [source], disk);
        const reported = await asReported(update(session), session);
        const next = sessionAt(home, [source]);
        await recover(next);
        const left = readTree(home);
        assertEquals(left, "top" in left ? TREE : {}, label);
        assertEquals([(await update(next)).error, readTree(home), verify(next).damaged], [
          undefined,
          TREE,
          [],
        ], label);
        return reported;
      });
    },
  );

  scenario(`${name} is installed whole or not at all by a power cut`, async (box) => {
    const source = write(box, ENTRIES);
    const model = new PowerCutModel(box.write("app", {}));
    await update(sessionAt(box.app, [source], model.disk));
    let count = 0;
    const subject = {
      nextPath: () => box.path(`cut-${count++}`),
      async assertRecovers(home, label) {
        const { installed } = (await recover(sessionAt(home))).state;
        assertEquals(readTree(home), installed ? TREE : {}, label);
        return installed !== undefined;
      },
    };
    const states = await cutEverywhere(subject, model, model.log, true);
    console.log(`power cut, first install from ${name}: ${states} disk states`);
  });

  scenario(
    `in ${name}, the later of two entries wins, and a similar name stays apart`,
    async (box) => {
      const entries = [["lib/a", "first"], ["lib/A", "upper"], ["lib/a", "second"], ["Lib/b", "b"]];
      await box.update(write(box, entries.map(([path, content]) => ({ path, content }))));
      box.assertApp({ "lib/a": "second", "lib/A": "upper", "Lib/b": "b" });
    },
  );

  scenario(`in ${name}, nothing is written under a name that the gate refuses`, async (box) => {
    const entries = [{ path: "lib/fine" }, { path: ".upstep/planted/refused" }];
    const { error, calls } = await watchedInstall(box, write(box, entries));
    assertMatch(error.message, REFUSALS[name]);
    assertEquals(calls.flat(2).filter((operand) => /planted/.test(operand)), []);
    box.assertApp({});
  });
}

scenario("a name is judged as --strip leaves it", async (box) => {
  const entries = [{ path: "a/b/lib/fine" }, { path: "c/d/.upstep/planted/refused" }];
  const source = `${box.write("site", { "all.tar": tar(entries) })}/all.tar`;
  const { error, calls } = await watchedInstall(box, source, "--strip", "2");
  assertMatch(error.message, /belongs to upstep/);
  assertEquals(calls.flat(2).filter((operand) => /planted/.test(operand)), []);
});
