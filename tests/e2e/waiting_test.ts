import { assert, assertEquals, assertMatch } from "@std/assert";
import { listFolder } from "../../lib/fs/files.ts";
import { archive, sumsOf } from "../support/forge.ts";
import { scenario } from "../support/sandbox.ts";
import { publish, SITES } from "../support/sites.ts";
import { noise, readTree } from "../support/trees.ts";

const ONLY = ["--download-only"];
const tree = (version) => ({ a: version, twin: version, big: noise(100_000) + version });
const waiting = async (box) => (await box.onApp(["status"])).waiting?.version;
const PAYLOAD = /^(objects\/|Updates\/|a$|twin$|big$)|\.gz$/;

/** A window that opens and closes so many hours from now, on a clock in UTC. */
function window(from, to) {
  const time = (hours) => new Date(Date.now() + hours * 3600_000).toISOString().slice(11, 16);
  return ["--window", `${time(from)}-${time(to)}`];
}
const IN_UTC = { env: { TZ: "UTC" } };

/** Each puts a release on the site, and returns its address there. */
const SOURCES = {
  site: async (box, files) => (await publish(box, files.a, files), ""),
  ...Object.fromEntries(
    Object.entries(SITES).map((
      [format, siteOf],
    ) => [format, (box, files) => (box.write("site", siteOf(files)), "")]),
  ),
  folder(box, files) {
    const release = { "tool_2.tar.gz": archive(files) };
    return (box.write("site", { ...release, SHA256SUMS: sumsOf(release) }), "");
  },
  "fixed address": (
    box,
    files,
  ) => (box.write("site", { "latest.tar.gz": archive(files) }), "latest.tar.gz"),
};

for (const [kind, offer] of Object.entries(SOURCES)) {
  scenario(`${kind}: what --download-only has fetched is not asked for again`, async (box) => {
    const server = box.serve();
    box.write("app", { a: "old" });
    const source = server.url + await offer(box, tree("2"));
    const payloads = () =>
      server.requests.splice(0).filter(({ path, status }) => PAYLOAD.test(path) && status !== 304);
    const { status, to } = await box.update(source, [...ONLY, "--stop", "exit 1"]);
    assertEquals([status, await waiting(box)], ["available", to]);
    box.assertApp({ a: "old" });
    assert(payloads().length > 0);
    await box.update(source, ONLY);
    assertEquals((await box.update(source)).status, "updated");
    assertEquals([payloads(), await waiting(box), box.exists("app/.upstep/waiting")], [
      [],
      undefined,
      false,
    ]);
    box.assertApp(tree("2"));
    assertEquals(Deno.statSync(box.path("app/twin")).nlink, 1);
  });
}

scenario("a download that is withdrawn, superseded or damaged is not installed", async (box) => {
  const server = box.serve();
  await publish(box, "1", tree("1"));
  await box.update(server.url);
  await publish(box, "2", tree("2"));
  await box.update(server.url, ONLY);
  await box.json(["site", "withdraw", "site", "2"]);
  assertEquals([(await box.update(server.url)).status, await waiting(box)], ["current", undefined]);

  for (const version of ["3", "4"]) {
    await publish(box, version, tree(version));
    await box.update(server.url, ONLY);
    assertEquals(await waiting(box), version);
  }
  for (const name of listFolder(box.path("app/.upstep/waiting"))) {
    box.write("app/.upstep/waiting", { [name]: "lost" });
  }
  await box.update(server.url);
  box.assertApp(tree("4"));
});

scenario(
  "a payload with no checksum is used only for the release that it was fetched for",
  async (box) => {
    box.write("app", { a: "old" });
    box.write("site", SITES.updatescript({ a: "2" }));
    await box.update("site", ONLY);
    box.write("site", SITES.updatescript({ a: "corrected", b: "b" }));
    await box.update("site");
    box.assertApp({ a: "corrected", b: "b" });
  },
);

scenario("a download that fails its checks is refused at once, and nothing waits", async (box) => {
  box.write("site", { "latest.tar.gz": archive({ a: "a", b: "-> /etc" }) });
  await box.refuses("site/latest.tar.gz", ONLY, 3, /outside/);
  assertEquals(await waiting(box), undefined);
  await box.refuses("site/latest.tar.gz", [...ONLY, "--now"], 2, /not both/);
});

scenario(
  "outside a window an update only downloads; a first install and --now do not wait",
  async (box) => {
    await publish(box, "1", tree("1"));
    await box.onApp([
      "init",
      "site",
      ...window(2, 3),
      ...window(-3, -2),
      "--start",
      "echo >> ../started",
    ]);
    assertEquals((await box.onApp(["update"], IN_UTC)).status, "updated");
    await publish(box, "2", tree("2"));
    const { status, stderr } = await box.onApp(["update"], IN_UTC);
    assertMatch(stderr, /Version 2 is downloaded, and waits for a maintenance window, or --now/);
    assertEquals([status, box.text("app/a"), box.text("started")], ["available", "1", "\n"]);
    // Windows are in local time, which is five hours ahead here.
    assertEquals(
      (await box.onApp(["update", ...window(4, 6)], { env: { TZ: "Etc/GMT-5" } })).to,
      "2",
    );
    assertEquals(box.text("app/a"), "2");
    await publish(box, "3", tree("3"));
    assertEquals((await box.onApp(["update", "--now"], IN_UTC)).status, "updated");
    await box.refuses("site", ["--window", "Sat 2-4"], 2, /--window must be a span such as/);
  },
);

scenario(
  "a version that failed its precheck is not fetched again for the next try",
  async (box) => {
    const { url } = box.serve();
    await publish(box, "1", tree("1"));
    const flags = ["--layout", "versions", "--precheck", `test -e ${box.path("mended")}`];
    await box.update(url, flags, { code: 1 });
    box.write("", { mended: "" });
    assertEquals((await box.update(url, flags)).downloadedBytes, 0);
    assertEquals(readTree(box.path("app/current")), tree("1"));
  },
);
