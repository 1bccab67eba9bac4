import { assert, assertEquals, assertMatch } from "@std/assert";
import { copySync } from "@std/fs";
import { fileName } from "../../../lib/site/layout.ts";
import { LiveSite, makeKeys } from "../../support/live_site.ts";
import { ON_WINDOWS, scenario, until } from "../../support/sandbox.ts";
import { hash, publish, signedChannel } from "../../support/sites.ts";
import { noise, readTree } from "../../support/trees.ts";

const [BIG, SAME] = [noise(60_000), noise(50_000)];
const KEY = ["--key", "k.pub"];
const namesIn = (box, folder) => Object.keys(readTree(box.path(folder)));

scenario(
  "three empty jobs for two platforms give clients deltas and every migration",
  async (box) => {
    const live = new LiveSite(box);
    const platforms = { own: `${Deno.build.os}/${Deno.build.arch}`, other: "windows/aarch64" };
    const tree = (version, name) => ({
      big: BIG + name + version,
      same: SAME,
      [`new-${version}`]: version,
    });
    const job = async (version) => {
      for (const [name, platform] of Object.entries(platforms)) {
        const run = `echo ${name}-${version} >> "$UPSTEP_APP_DIR.ran"`;
        await live.publish(version, tree(version, name), ["--platform", platform, "--run", run]);
      }
      const written = namesIn(box, live.out);
      assertEquals(
        written.filter((name) => box.exists(`site/${name}`)),
        version === "1" ? [] : ["stable.json"],
      );
      assertEquals(written.filter((name) => name.startsWith(".")), []);
      live.upload();
    };
    const update = (dir) => box.json(["update", live.url, "--dir", dir, ...KEY]);
    await job("1");
    await Promise.all(["stepping", "skipping"].map(update));
    live.server.takePaths();
    await job("2");
    const asked = live.server.takePaths().filter((path) => path.startsWith("files/"));
    assertEquals(
      asked.sort(),
      Object.keys(platforms).flatMap((name) => [BIG + name + "1", "1"]).map((text) =>
        fileName(hash(text))
      ).sort(),
    );
    const results = [await update("stepping")];
    await job("3");
    results.push(await update("stepping"), await update("skipping"));
    for (const { downloadedBytes, warnings } of results) {
      assertEquals([
        downloadedBytes < 500,
        warnings,
      ], [true, []]);
    }
    for (const dir of ["stepping", "skipping"]) {
      assertEquals([readTree(box.path(dir)), box.text(`${dir}.ran`)], [
        tree("3", "own"),
        "own-1\nown-2\nown-3\n",
      ]);
    }
    const asOther = ["--platform", platforms.other, "--dry-run", "--from", "1"];
    box.write("app", tree("1", "other"));
    const { steps } = await box.update(live.url, [...KEY, ...asOther]);
    assertEquals(steps.filter(({ action }) => action === "exec").map(({ release }) => release), [
      "2",
      "3",
    ]);
    assertEquals(new Set(steps.flatMap(({ url }) => url ?? [])).size, 1, "one patch");
    assertEquals((await box.json(["site", "verify", live.url, ...KEY])).releases, 6);
  },
);

scenario("a host cannot get its own content signed", async (box) => {
  const live = new LiveSite(box);
  const { evil } = makeKeys(box, "evil");
  await live.release("1", { a: BIG }, ["--app", "mine"]);
  await live.release("1", { a: BIG }, ["--channel", "beta"]);
  const { signed, signature } = JSON.parse(box.text("site/stable.json"));
  const replies = [
    [JSON.stringify({ signed }), 3, /is not signed, so nothing of it is signed again/],
    [
      JSON.stringify({ signed: { ...signed, serial: 1 }, signature }),
      3,
      /does not match its signature/,
    ],
    [signedChannel(signed, evil), 3, /is signed by key \w+, not by/],
    [box.text("site/beta.json"), 3, /is for the channel "beta"/],
    [
      signedChannel({ ...signed, application: "other" }, live.keys.k),
      2,
      /holds the application other/,
    ],
    ["<html>Welcome</html>", 3, /is not valid JSON/],
  ];
  for (const [body, code, error] of replies) {
    live.server.script = ({ path }) => path === "stable.json" ? { body } : undefined;
    await live.publish("2", { a: "2" }, ["--app", "mine"], { code, error });
  }
  await live.site(["resign"], { code: 3 });
  const tamper = (folder) => ({ path }, { body }) =>
    path.startsWith(folder)
      ? { body: body.map((byte, at) => at === body.length - 9 ? byte ^ 1 : byte) }
      : undefined;
  live.server.script = tamper("objects/");
  await live.publish("2", { a: "2" }, [], { code: 3, error: /is damaged/ });
  assert(!box.exists(live.out));
  live.server.script = tamper("files/");
  const { deltas, warnings } = await live.publish("2", { a: `${BIG}2` });
  assertEquals([deltas, /none is made.*is damaged/.test(warnings[0])], [[], true]);
});

scenario("only a clear not-found starts a site, and trouble writes nothing", async (box) => {
  const live = new LiveSite(box);
  const asS3 = (_, { status }) => status === 404 ? { status: 403 } : undefined;
  live.server.script = asS3;
  await live.publish("1", { a: BIG }, [], { code: 1, error: /HTTP 403.*--assume-new/ });
  assert(!box.exists(live.out));
  await live.release("1", { a: BIG }, ["--assume-new"]);
  const troubles = [
    [/json/, { status: 503 }, 75],
    [/json/, { stallAt: 5 }, 75],
    [/json/, { status: 401 }, 1],
    [/txt/, { status: 500 }, 75],
    [/^objects/, { status: 502 }, 75],
    [/^objects/, { status: 404 }, 1],
    [/^files/, { cutAt: 5 }, 75],
  ];
  for (const [pattern, reply, code] of troubles) {
    live.server.script = ({ path }) => pattern.test(path) ? reply : undefined;
    await live.publish("2", { a: `${BIG}2` }, [
      "--assume-new",
      ...reply.stallAt ? ["--timeout", "300ms"] : [],
    ], { code });
    assert(!box.exists(live.out), `${pattern}`);
  }
  live.server.script = asS3;
  assertEquals((await live.publish("2", { a: `${BIG}2` })).deltas.length, 1);
  await live.publish("3", { a: "3" }, ["--base", ""], { code: 2, error: /--base/ });
});

scenario("it asks past caches, and works with a host that refuses a query", async (box) => {
  const live = new LiveSite(box);
  await live.release("1", { a: "1" });
  const cached = box.text("site/stable.json");
  const scripts = [
    ({ path, query }) => path === "stable.json" && !query ? { body: cached } : undefined,
    ({ path, query, headers }) =>
      query
        ? { status: 404 }
        : path === "stable.json" && !headers["cache-control"]
        ? { body: cached }
        : undefined,
  ];
  await live.release("2", { a: "2" });
  for (const script of scripts) {
    live.server.script = script;
    await live.publish("2", { a: "2" }, [], { code: 2, error: /already in the channel/ });
  }
});

scenario("a folder that was made from another state is refused", async (box) => {
  const live = new LiveSite(box);
  await live.release("1", { a: "1" });
  await live.publish("2", { a: "2" });
  const slow = live.out;
  copySync(box.path(slow), box.site, { overwrite: true });
  await live.publish("3", { a: "3" });
  live.newJob();
  await live.release("4", { a: "4" });
  live.out = slow;
  const error = /uploading it would undo another change/;
  await live.publish("5", { a: "5" }, [], { code: 1, error });
  await live.site(["verify"], { code: 1, error });
});

scenario(
  "every site command works over a live site, and prune names what to delete",
  async (box) => {
    const live = new LiveSite(box);
    for (const version of ["1", "2", "3"]) {
      await live.release(version, {
        a: BIG + version,
        b: "old" + version,
      });
    }
    const { application } = await live.release("4", { a: "4" }, ["--rollout", "0"]);
    assertEquals(
      (await live.release("1b", { b: "old1" }, ["--channel", "beta"])).application,
      application,
    );
    await live.site(["rollout", "4", "100"]);
    await live.site(["withdraw", "3"]);
    await live.site(["resign", "--expires", "30d"]);
    assertEquals((await live.site(["verify"])).channels, ["beta", "stable"]);
    live.upload();

    copySync(box.site, box.path("twin"));
    await box.json(["site", "prune", "twin", "--retain", "1"]);
    const prune = ["site", "prune", live.out, "--retain", "1", ...live.flags];
    const names = (await box.run(prune)).stdout.trim().split("\n");
    for (const name of names) Deno.removeSync(box.path("site", name));
    const contentIn = (folder) => namesIn(box, folder).filter((name) => /^files\/..\/./.test(name));
    assertEquals(contentIn("site"), contentIn("twin"));
    assertEquals([(await box.run(prune)).stdout, box.exists(live.out)], ["", false]);
    const { releases } = await box.json(["site", "list", live.url]);
    assertEquals(releases.filter(({ pruned }) => pruned).map(({ version }) => version), [
      "1",
      "2",
      "3",
    ]);
    assertEquals((await box.json(["site", "verify", live.url, ...KEY])).pruned, 3);
    await live.site(["withdraw", "4"], {
      code: 2,
      error: /offer 2 to some machines, and it was pruned/,
    });

    // What only a pruned release had must be uploaded again.
    assertEquals((await live.release("5", { b: "old2" })).deltas.map(({ from }) => from), ["4"]);
    await box.json(["site", "verify", live.url, ...KEY]);
  },
);

scenario(
  "a site without a list of channels is published to, and pruned only once it has one",
  async (box) => {
    const live = new LiveSite(box);
    for (const channel of ["stable", "beta"]) {
      await publish(box, "1", { a: "1" }, [
        "--sign-key",
        "k.key",
        "--channel",
        channel,
      ]);
    }
    assertEquals(box.text("site/channels.txt"), "beta\nstable\n");
    Deno.removeSync(box.path("site/channels.txt"));
    await live.release("2", { a: "2" });
    await live.site(["prune", "--retain", "1"], { code: 2, error: /has no channels.txt/ });
    box.write(live.out, { "channels.txt": "\ufeffstable\r\nbeta\r\n" });
    const { toDelete } = await live.site(["prune", "--retain", "1"]);
    assertEquals(toDelete, []);
    box.write(live.out, { "channels.txt": "stable\nbeta\nnightly\n" });
    assertMatch((await live.site(["prune"], { code: 3 })).error.message, /nightly.json is missing/);
  },
);

scenario("Ctrl-C while the live site is read leaves nothing to upload", {
  when: !ON_WINDOWS,
}, async (box) => {
  const { server, url } = new LiveSite(box);
  server.script = () => ({ status: 200, body: "{}", stallAt: 1 });
  box.write("build", { a: "1" });
  const run = box.start(["publish", "build", "upload", "--version", "1", "--base", url]);
  await until(() => server.requests.length > 0);
  assert(box.exists("upload"));
  run.kill("SIGINT");
  assertMatch((await run.done).stderr, /Interrupted/);
  assertEquals(box.exists("upload"), false);
});
