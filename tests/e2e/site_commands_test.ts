import { assertEquals } from "@std/assert";
import { scenario } from "../support/sandbox.ts";
import { publish } from "../support/sites.ts";

const site = (box, [action, ...rest], options) =>
  box.json(["site", action, "site", ...rest], options);

async function pruned(box) {
  const { releases } = await site(box, ["list"]);
  return releases.filter(({ pruned }) => pruned).map(({ version }) => version);
}

scenario("--from works with a pruned release, removals included", async (box) => {
  await publish(box, "1", { a: "1", old: "old" });
  await publish(box, "2", { a: "2" });
  await site(box, ["prune", "--retain", "1"]);
  box.write("app", { a: "1", old: "old" });
  assertEquals((await box.update("site", ["--from", "1"])).warnings, []);
  box.assertApp({ a: "2" });
  assertEquals((await publish(box, "3", { a: "3" })).deltas.map(({ from }) => from), ["2"]);
  await box.refuses("site", ["--to", "1"], 1, /may have pruned this release/);
});

scenario("rollout and withdraw refuse to leave any machine without a release", async (box) => {
  for (const version of ["1", "2"]) await publish(box, version, { a: version });
  await site(box, ["prune", "--retain", "1"]);
  await publish(box, "3", { a: "3" }, ["--rollout", "10"]);
  const before = box.text("site/stable.json");
  for (const command of [["rollout", "2", "50"], ["withdraw", "2"]]) {
    await site(box, command, { code: 2, error: /offer 1 to some machines, and it was pruned/ });
  }
  assertEquals(box.text("site/stable.json"), before);
  for (const version of ["1", "3"]) await site(box, ["withdraw", version]);
  await site(box, ["withdraw", "2"], { code: 2, error: /leave no release/ });
  await site(box, ["rollout", "3", "100"], { code: 2, error: /was withdrawn/ });
  assertEquals((await box.update("site")).to, "2");
});

scenario("--channel and --platform limit prune", async (box) => {
  const tracks = { s: [], b: ["--channel", "beta"], p: ["--platform", "linux/aarch64"] };
  for (const [name, flags] of Object.entries(tracks)) {
    for (const version of [`${name}1`, `${name}2`]) {
      await publish(box, version, { a: version }, flags);
    }
  }
  await site(box, ["prune", "--channel", "bta"], { code: 2, error: /no releases of bta/ });
  await site(box, ["prune", "--retain", "1", ...tracks.b]);
  assertEquals(await pruned(box), ["b1"]);
  await site(box, ["prune", "--retain", "1", ...tracks.p]);
  assertEquals(await pruned(box), ["b1", "p1"]);
});

scenario("a machine that is pinned to a withdrawn release stays on it", async (box) => {
  for (const version of ["1", "2"]) await publish(box, version, { a: version });
  await box.update("site", ["--to", "2"]);
  await site(box, ["withdraw", "2"]);
  assertEquals((await box.update("site", ["--to", "2"])).status, "current");
});
