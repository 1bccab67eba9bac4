import { assertEquals } from "@std/assert";
import { update } from "../../lib/operations/update.ts";
import { publish } from "../../lib/publish/publish.ts";
import { asReported, assertExplained, BROKEN, faultyDisk } from "../support/faulty_disk.ts";
import { sessionAt, unflushedDisk } from "../support/machine.ts";
import { scenario } from "../support/sandbox.ts";
import { readTree } from "../support/trees.ts";
import { STRIDE } from "./sweeps.ts";

scenario("at every point of a publish, a client gets the old release or the new", async (box) => {
  const trees = { 1: { a: "one", b: "same" }, 2: { a: "two", b: "same", c: "new" } };
  const { reporter, signal } = sessionAt(box.app);
  const seen = new Set();
  for (let point = 1; !seen.has("finished"); point += STRIDE) {
    const [site, app] = [box.path(`site${point}`), box.path(`app${point}`)];
    const release = (version, disk) =>
      publish(
        {
          build: box.write(`build${version}`, trees[version]),
          site,
          version,
          channel: "stable",
          platform: "any",
          run: [],
          deltas: 3,
        },
        disk,
        reporter,
        signal,
      );
    await release("1", unflushedDisk);
    await update(sessionAt(app, [site]));
    const reported = await asReported(release("2", faultyDisk((number) => number >= point)));
    assertExplained(reported, box.root, BROKEN, `operation ${point}`);
    if (!reported.error) seen.add("finished");
    for (const home of [app, `${app}-fresh`]) {
      const { to, error } = await update(sessionAt(home, [site]));
      assertEquals([error, readTree(home)], [undefined, trees[to]]);
      seen.add(to);
    }
  }
  assertEquals([...seen].sort(), ["1", "2", "finished"]);
});
