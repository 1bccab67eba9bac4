import { assertEquals, assertMatch } from "@std/assert";
import { scenario } from "../support/sandbox.ts";
import { publish } from "../support/sites.ts";
import { modeOf } from "../support/trees.ts";

const config = (box) => JSON.parse(box.text("app/upstep.json"));

async function signedSite(box) {
  const { publicKey } = await box.json(["keygen", "k"]);
  await publish(box, "1", { a: "1" }, ["--sign-key", "k.key", "--app", "demo"]);
  return publicKey;
}

scenario(
  "init adds and changes settings, and keeps the others and the file's mode",
  async (box) => {
    await signedSite(box);
    const before = {
      $schema: "s",
      source: "../site",
      key: ["../k.pub"],
      listen: "9",
      stop: "a",
      timeout: 5,
    };
    box.write("app", { "upstep.json": JSON.stringify(before) });
    Deno.chmodSync(box.path("app/upstep.json"), 0o640);
    const { warnings } = await box.onApp(["init", "--health", "true", "--timeout", "9"]);
    assertEquals([config(box), warnings, modeOf(box.path("app/upstep.json"))], [
      { ...before, timeout: 9, health: "true", app: "demo" },
      [],
      "640",
    ]);
    assertMatch(
      (await box.onApp(["init", "--service", "app"])).warnings.join(),
      /no longer sets stop/,
    );
    assertEquals([config(box).stop, config(box).service], [undefined, "app"]);
  },
);

scenario("init drops no key in silence", async (box) => {
  const key = await signedSite(box);
  box.write("app", { "upstep.json": '{"source": "../site", "key": "../k.pub"}' });
  assertEquals((await box.onApp(["init", "site", "--force", "--key", "k.pub"])).warnings, []);
  await box.onApp(["init", "site", "--health", "true"]);
  assertEquals(config(box).key, [key]);
  const { warnings } = await box.onApp(["init", "site", "--force"]);
  assertMatch(warnings.join(), /no longer sets health.*unsigned releases are now accepted/);
  assertEquals(warnings[1].endsWith(`--key ${key}.`), true);
  box.write("app", { "upstep.json": `{"key": "${key}",}` });
  await box.onApp(["init", "site"], { code: 2, error: /not valid JSON/ });
  assertMatch((await box.onApp(["init", "site", "--force"])).warnings.join(), /If it had a key/);
});

scenario("headers stay with their host when init is run again", async (box) => {
  await signedSite(box);
  const [first, second] = [box.serve(), box.serve()];
  await box.onApp(["init", first.url, "--header", "X-One: 1"]);
  await box.onApp(["init", "--header", "X-Two: 2"]);
  assertEquals(box.text("app/.upstep/headers"), "x-one: 1\nx-two: 2\n");
  assertMatch((await box.onApp(["init", second.url])).warnings.join(), /no longer sets headerFile/);
  await box.onApp(["update"]);
  assertEquals(second.requests.filter(({ headers }) => headers["x-one"]), []);
});

scenario("init names what it drops from a list", async (box) => {
  await signedSite(box);
  await box.onApp(["init", "site", "--keep", "a", "--keep", "b", "--set", "A=1", "--set", "B=2"]);
  const { warnings } = await box.onApp(["init", "--keep", "b", "--keep", "c", "--set", "A=3"]);
  assertMatch(warnings.join(), /no longer sets (keep "a", set "B"|set "B", keep "a")\.$/);
});
