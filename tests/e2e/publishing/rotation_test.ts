import { assertEquals, assertMatch } from "@std/assert";
import { copySync } from "@std/fs";
import { secretKeyFile } from "../../../lib/trust/secret_key.ts";
import { LiveSite, makeKeys } from "../../support/live_site.ts";
import { scenario } from "../../support/sandbox.ts";
import { publish, signedChannel, SITES } from "../../support/sites.ts";

const sign = (name) => ["--sign-key", `${name}.key`];
const listing = (...names) => names.flatMap((name) => ["--key", `${name}.pub`]);
const rotate = (box, from, to, { site = "site", ...options } = {}) =>
  box.json(["site", "rotate", site, ...sign(from), "--new-key", `${to}.key`], options);
const signedIn = (box, site = "site") => JSON.parse(box.text(`${site}/stable.json`)).signed;

scenario(
  "clients follow two rotations, and then refuse the retired keys in any format",
  async (box) => {
    const keys = makeKeys(box, "a", "b", "c");
    await publish(box, "1", { v: "1" }, sign("a"));
    await publish(box, "1", { v: "1" }, [...sign("a"), "--channel", "beta"]);
    await box.update("site", listing("a"));
    const { channels, warnings } = await rotate(box, "a", "b");
    assertEquals([channels, /too old.*needs the new key/.test(warnings[0])], [
      ["beta", "stable"],
      true,
    ]);
    await rotate(box, "b", "c");
    await publish(box, "2", { v: "2" }, sign("c"));
    await publish(box, "3", { v: "3" }, [...sign("c"), "--channel", "nightly"]);
    assertEquals((await box.update("site", listing("a"))).warnings, []);
    for (
      const [key, channel, to] of [["a", "nightly", "3"], ["b", "beta", "1"], ["c", "stable", "2"]]
    ) {
      assertEquals(
        (await box.json(["update", "site", "--dir", key, "--channel", channel, ...listing(key)]))
          .to,
        to,
      );
    }

    const signed = { ...signedIn(box), serial: Date.now() };
    for (const [key, rotations] of [["a", []], ["b", signed.rotations.slice(0, 1)]]) {
      box.write("forged", { "stable.json": signedChannel({ ...signed, rotations }, keys[key]) });
      await box.refuses("forged", listing("a"), 3, /has retired that key/);
    }
    box.write("manifest", SITES.zml({ v: "forged" }));
    await box.json(["sign", "manifest/manifest.zml2", ...sign("a")]);
    await box.refuses("manifest", listing("a"), 3, /has retired that key/);
  },
);

scenario("a spare replaces a stolen key, whatever the thief has done with it", async (box) => {
  const keys = makeKeys(box, "a", "spare", "thief", "c", "d");
  const both = listing("a", "spare");
  await publish(box, "1", { v: "1" }, sign("a"));
  copySync(box.site, box.path("stolen"));
  await rotate(box, "a", "thief", { site: "stolen" });
  await box.json([
    "publish",
    box.write("evil", { v: "evil" }),
    "stolen",
    "--version",
    "666",
    ...sign("thief"),
  ]);
  // Near enough to be believed, so only the change of keys can set it aside.
  const runUp = { ...signedIn(box, "stolen"), serial: Date.now() + 240_000 };
  box.write("stolen", { "stable.json": signedChannel(runUp, keys.thief) });
  assertEquals((await box.update("stolen", both)).to, "666");

  assertMatch((await rotate(box, "spare", "c")).warnings[0], /taken for a spare/);
  assertMatch((await box.update("site", both)).warnings[0], /666 is no longer in the channel/);
  await publish(box, "2", { v: "2" }, sign("c"));
  assertEquals((await box.update("site", both)).to, "2");
  await box.refuses("stolen", both, 3, /has retired that key/);

  // A client without the spare follows only once the stolen key has handed over too.
  const alone = ["update", "site", "--dir", "alone", ...listing("a")];
  await box.json(alone, { code: 3 });
  await rotate(box, "a", "c");
  await box.json(alone);
  box.write("site", {
    "stable.json": signedChannel({ ...signedIn(box), serial: 2 ** 53 - 1 }, keys.c),
  });
  await box.update("site", both);
  await rotate(box, "spare", "d");
  assertEquals([signedIn(box).serial <= Date.now(), (await box.update("site", both)).warnings], [
    true,
    [],
  ]);
});

scenario("rotate refuses mistakes, and a second run finishes a first", async (box) => {
  const { b } = makeKeys(box, "a", "b", "c", "own");
  await publish(box, "1", { v: "1" });
  await rotate(box, "a", "b", { code: 2, error: /is not signed, so it has no key/ });
  await box.json(["site", "resign", "site", ...sign("a")]);
  for (const [channel, key] of [["beta", "a"], ["other", "own"]]) {
    await publish(box, "1", { v: "1" }, [...sign(key), "--channel", channel]);
  }
  await box.json(["site", "rotate", "site", ...sign("a")], {
    code: 2,
    error: /needs both secret keys/,
  });
  await box.json(["site", "rotate", "site", ...sign("a"), "--new-key", "b.pub"], {
    code: 2,
    error: /is a public key/,
  });
  await rotate(box, "a", "a", { code: 2, error: /is the key in use/ });
  const unrotated = box.text("site/beta.json");
  const env = {
    UPSTEP_NEW_KEY: secretKeyFile(b, "secret", { operations: 2 ** 15, memory: 2 ** 20 }),
    UPSTEP_NEW_PASSWORD: "secret",
  };
  const { warnings } = await box.json(["site", "rotate", "site", ...sign("a")], { env });
  assertMatch(warnings[0], /channel other is not signed by/);
  box.write("site", { "beta.json": unrotated });
  assertEquals([(await rotate(box, "a", "b")).channels, signedIn(box).rotations.length], [[
    "beta",
    "stable",
  ], 1]);
  for (const [from, to] of [["a", "c"], ["b", "a"]]) {
    await rotate(box, from, to, { code: 2, error: /is retired/ });
  }
  await publish(box, "2", { v: "2" }, sign("a"), { code: 2, error: /is retired/ });
});

scenario("a key is changed, and replaced by a spare, from an empty folder", async (box) => {
  const live = new LiveSite(box);
  makeKeys(box, "b", "spare", "c");
  await live.release("1", { v: "1" });
  await live.release("1", { v: "1" }, ["--channel", "beta"]);
  assertEquals((await live.site(["rotate", "--new-key", "b.key"])).channels, ["beta", "stable"]);
  live.upload();
  await live.publish("2", { v: "2" }, [], { code: 2, error: /is retired/ });
  await live.release("2", { v: "2" }, sign("b"));
  const replacing = ["rotate", ...sign("spare"), "--new-key", "c.key"];
  await live.site(replacing, { code: 3, error: /name that with --key/ });
  await live.site([...replacing, ...listing("k")]);
  await live.release("3", { v: "3" }, sign("c"));
  assertEquals((await box.update(live.url, listing("k", "spare"))).to, "3");
});
