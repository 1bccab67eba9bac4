import { assert, assertEquals } from "@std/assert";
import { join } from "@std/path";
import { listFolder } from "../../lib/fs/files.ts";
import { recover } from "../../lib/operations/recover.ts";
import { update } from "../../lib/operations/update.ts";
import { readState } from "../../lib/record/state_file.ts";
import { asReported, assertExplained, BROKEN, faultyDisk } from "../support/faulty_disk.ts";
import { archive, sumsOf } from "../support/forge.ts";
import { sessionAt } from "../support/machine.ts";
import { PowerCutModel } from "../support/power_cut.ts";
import { scenario } from "../support/sandbox.ts";
import { readTree } from "../support/trees.ts";
import { cutEverywhere, STRIDE } from "./sweeps.ts";

const TREES = {
  1: { "same": "same", "changed": "1", "gone/a": "1" },
  2: { "same": "same", "changed": "2", "new/a": "2", "link": "-> same" },
};

function writeSite(box) {
  const files = { "t_1.tar.gz": archive(TREES[1], "t/"), "t_2.tar.gz": archive(TREES[2], "t/") };
  box.write("site", { ...files, SHA256SUMS: sumsOf(files) });
}

scenario(
  "a release's file is swapped in from where it was unpacked, safe from a power cut",
  async (box) => {
    writeSite(box);
    await update(sessionAt(box.app, [box.site, "--to", "1"]));
    const model = new PowerCutModel(box.app);
    await update(sessionAt(box.app, [box.site], model.disk));
    const { id } = model.log.findLast(({ set }) => set?.[1] === "changed");
    assertEquals(model.log.filter((change) => change.id === id && change.unset).length, 1);

    let count = 0;
    const subject = {
      nextPath: () => box.path(`cut-${count++}`),
      async assertRecovers(home, label) {
        const { version } = (await recover(sessionAt(home))).state.installed;
        assertEquals(readTree(home), TREES[version], label);
        return version;
      },
    };
    console.log(
      `power cut, release: ${await cutEverywhere(subject, model, model.log, "2")} disk states`,
    );
  },
);

scenario(
  "a release that is unpacked before it is planned survives a crash at any point",
  async (box) => {
    writeSite(box);
    const reached = new Set();
    for (let point = 1, isReached = true; isReached; point += STRIDE) {
      const [home, label] = [box.write(`home-${point}`, {}), `at operation ${point}`];
      await update(sessionAt(home, [box.site, "--to", "1"]));
      const disk = faultyDisk((number) => number >= point);
      const session = sessionAt(home, [box.site], disk);
      assertExplained(await asReported(update(session), session), box.root, BROKEN, label);
      const { workspace } = sessionAt(home);
      await recover(sessionAt(home));
      const { installed: { version }, previous } = readState(workspace);
      assertEquals(readTree(home), TREES[version], label);
      assertEquals(
        listFolder(join(home, ".upstep", "transactions")),
        previous ? [previous.transaction] : [],
        label,
      );
      reached.add(version);
      assertEquals((await update(sessionAt(home, [box.site]))).to, "2", label);
      assertEquals(readTree(home), TREES[2], label);
      isReached = disk.count >= point;
    }
    assert(reached.has("1") && reached.has("2"));
  },
);
