import { assertEquals } from "@std/assert";
import { Forge } from "../support/forge.ts";
import { scenario } from "../support/sandbox.ts";
import { file, jupidator, publish } from "../support/sites.ts";

const VERSIONS = ["1.0.0", "1.0.1", "1.0.2", "1.1.0", "1.1.1", "2.0.0", "2.1.0", "3.0.0"];
const NOTING = ["--start", "echo $UPSTEP_NEW_VERSION >> ../started"];
const started = (box) => box.text("started").trim().split("\n");

const SOURCES = {
  async site(box) {
    for (const version of VERSIONS) await publish(box, version, { version });
    return "site";
  },
  forge(box) {
    const forge = new Forge(box);
    for (const version of VERSIONS) forge.version(version);
    return forge.source;
  },
};

for (const [kind, provide] of Object.entries(SOURCES)) {
  scenario(`${kind}: --step takes the newest of each line in turn`, async (box) => {
    const source = await provide(box);
    const steps = {
      major: ["1.1.1", "2.1.0", "3.0.0"],
      minor: ["1.0.2", "1.1.1", "2.0.0", "2.1.0", "3.0.0"],
      release: VERSIONS.slice(1),
      none: ["3.0.0"],
    };
    for (const [step, expected] of Object.entries(steps)) {
      await box.update(source, ["--to", "1.0.0"]);
      box.write("", { started: "" });
      assertEquals(
        (await box.onApp(["check", source, "--step", step], { code: 100 })).to,
        expected[0],
      );
      const { from, to } = await box.update(source, ["--step", step, ...NOTING]);
      assertEquals([from, to, started(box)], ["1.0.0", "3.0.0", expected]);
    }
  });

  scenario(`${kind}: --step stops at a failure, and no later run steps over it`, async (box) => {
    const source = await provide(box);
    await box.update(source, ["--to", "1.0.0"]);
    const health = [
      "--health",
      "! grep 2.1.0 version",
      "--health-timeout",
      "1ms",
      "--notify",
      "cat >> ../notices",
    ];
    const { from, to } = await box.update(source, ["--step", "major", ...health], { code: 4 });
    assertEquals([from, to, box.text("app/version")], ["1.1.1", "2.1.0", "1.1.1"]);
    const { history } = await box.onApp(["status"]);
    assertEquals(history.slice(0, 2).map(({ status }) => status), ["rolled-back", "updated"]);
    assertEquals(box.text("notices").match(/(?<="event":")[\w-]+/g), ["updated", "rolled-back"]);
    const next = await box.update(source, ["--step", "major"]);
    assertEquals([next.to, next.passedOver.code], ["1.1.1", "rejected"]);
  });

  scenario(`${kind}: --step obeys --accept and --to, and skips no line`, async (box) => {
    const source = await provide(box);
    await box.update(source, ["--to", "1.0.0"]);
    const { to, passedOver } = await box.update(source, [
      "--step",
      "major",
      "--accept",
      "<1.1.1 || 3",
    ]);
    assertEquals([to, passedOver.version, passedOver.code], ["1.1.0", "3.0.0", "step"]);
    await box.update(source, ["--step", "minor", "--to", "2.1.0", ...NOTING]);
    assertEquals(started(box), ["1.1.1", "2.0.0", "2.1.0"]);
  });
}

scenario("a manifest's releases are started one at a time", async (box) => {
  box.write("site", {
    "update.xml": jupidator(["a", "b", "c"].map((name) => file(name, name))),
    ...{ a: "a", b: "b", c: "c" },
  });
  await box.update("site", ["--to", "1.0"]);
  await box.update("site", ["--step", "release", "--start", "echo * >> ../started"]);
  assertEquals(started(box), ["a b", "a b c"]);
});
