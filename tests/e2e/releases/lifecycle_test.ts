import { assert, assertEquals, assertMatch } from "@std/assert";
import { listFolder } from "../../../lib/fs/files.ts";
import { archive, Forge, HERE, sumsOf } from "../../support/forge.ts";
import { ON_WINDOWS, scenario } from "../../support/sandbox.ts";
import { hash, jupidator, SICK } from "../../support/sites.ts";
import { modeOf, readTree } from "../../support/trees.ts";

const ONE = { "bin/tool": "#!one", "same": "same", "old/only": "one", "conf": "default" };
const TWO = { "bin/tool": "#!two", "same": "same", "old": "a file now", "conf": "default 2" };
const BAD = { ...TWO, "bin/tool": "#!bad" };

/** Each gives a source, and a function that publishes a tree there and returns its version. */
const KINDS = {
  ...Object.fromEntries(["github", "gitlab", "gitea"].map((kind) => [kind, (box) => {
    const forge = new Forge(box, kind);
    return [forge.source, (version, bytes) => {
      const files = {
        [`tool_${version}_${HERE}.tar.gz`]: bytes,
        "tool_freebsd_amd64.tar.gz": "other",
      };
      forge.release(`v${version}`, { ...files, "checksums.txt": sumsOf(files) });
      return version;
    }];
  }])),
  folder(box) {
    const files = {};
    return [box.serve().url, (version, bytes) => {
      files[`tool_${version}.tar.gz`] = bytes;
      box.write("site", { ...files, SHA256SUMS: sumsOf(files) });
      return version;
    }];
  },
  "fixed address": (box) => [`${box.serve().url}latest.tar.gz`, (_, bytes) => {
    box.write("site", { "latest.tar.gz": bytes, "latest.tar.gz.sha256": hash(bytes) });
    return hash(bytes).slice(0, 12);
  }],
};

for (const [kind, prepare] of Object.entries(KINDS)) {
  scenario(
    `${kind}: installs, updates, survives a bad release, repairs and rolls back`,
    async (box) => {
      const [source, publish] = prepare(box);
      const release = (version, tree) => publish(version, archive(tree, `tool-${version}/`));
      const one = release("1.9", ONE);
      await box.onApp(["init", source]);
      const first = await box.onApp(["update"]);
      assertEquals([first.status, first.to, first.warnings], ["updated", one, []]);
      box.assertApp(ONE);
      if (!ON_WINDOWS) assertEquals(modeOf(box.path("app/bin/tool")), "755");

      box.write("app", { data: "mine" });
      const { ino } = Deno.statSync(box.path("app/same"));
      const two = release("1.10", TWO);
      const updated = await box.onApp(["update"]);
      assertEquals([updated.from, updated.to], [one, two]);
      box.assertApp({ ...TWO, data: "mine" });
      assertEquals(Deno.statSync(box.path("app/same")).ino, ino);

      box.write("app", { "bin/tool": "damaged" });
      Deno.removeSync(box.path("app/same"));
      await box.onApp(["verify"], { code: 3 });
      assertEquals((await box.onApp(["verify", "--repair"])).damaged.length, 2);
      box.assertApp({ ...TWO, data: "mine" });

      release("1.11", BAD);
      await box.onApp(["update", ...SICK], { code: 4 });
      const idle = await box.onApp(["update"]);
      assertEquals([idle.status, idle.to, idle.downloadedBytes], ["current", two, 0]);
      box.assertApp({ ...TWO, data: "mine" });

      assertEquals((await box.onApp(["rollback"])).to, one);
      box.assertApp({ ...ONE, data: "mine" });
    },
  );
}

function forgeWith(box, ...trees) {
  const forge = new Forge(box);
  trees.forEach((tree, index) =>
    forge.release(`v${index + 1}.0`, { [`tool_${HERE}.tar.gz`]: archive(tree, "top/") })
  );
  return forge;
}

scenario(
  "check gives the notes and fetches nothing; a dry run gives the steps and writes nothing",
  async (box) => {
    const forge = forgeWith(box, ONE, BAD, TWO);
    await box.update(forge.source, ["--to", "v1.0"]);
    forge.takeDownloads();
    const { releases } = await box.onApp(["check", forge.source], { code: 100 });
    assertEquals(releases.map(({ version, notes }) => `${version}: ${notes}`), [
      "2.0: Notes of v2.0",
      "3.0: Notes of v3.0",
    ]);
    assertEquals(forge.takeDownloads(), []);

    box.write("app", { conf: "edited" });
    const before = readTree(box.path("app/.upstep"));
    const { steps, stderr } = await box.update(forge.source, ["--dry-run"]);
    assertEquals(
      steps.map(({ action, path }) => `${action} ${path.replaceAll("\\", "/").split("/app/")[1]}`),
      ["remove old/only", "remove old", "install bin/tool", "install conf", "install old"],
    );
    assertMatch(stderr, /conf was edited here.*--keep/);
    assertEquals([readTree(box.path("app/.upstep")), listFolder(box.path("tmp"))], [before, []]);
    await box.update(forge.source, ["--keep", "conf"]);
    box.assertApp({ ...TWO, conf: "edited" });

    await box.update(forge.source, ["--to", "1.0", "--keep", "conf"]);
    box.assertApp({ ...ONE, conf: "edited" });
    await box.refuses(
      forge.source,
      ["--to", "1.1"],
      2,
      /--to "1.1" is not a release.*Did you mean 1.0/,
    );
  },
);

scenario(
  "--from learns what a hand-made install owns, and a rollback gives it back",
  async (box) => {
    const forge = forgeWith(box, ONE, TWO);
    box.write("app", { ...ONE, data: "mine" });
    await box.refuses(forge.source, ["--from", "1.5"], 2, /--from "1.5" is not a release/);
    const { from, warnings } = await box.update(forge.source, ["--from", "1.0"]);
    assertEquals([from, warnings], ["1.0", []]);
    box.assertApp({ ...TWO, data: "mine" });
    await box.onApp(["rollback"]);
    box.assertApp({ ...ONE, data: "mine" });
    assertEquals((await box.onApp(["verify"])).to, "1.0");
  },
);

scenario(
  "--from the newest release only records it, and from a dropped one says what stays",
  async (box) => {
    const forge = forgeWith(box, ONE);
    box.write("app", ONE);
    await box.onApp(["check", forge.source, "--from", "1.0"]);
    assertEquals((await box.update(forge.source, ["--from", "1.0"])).status, "current");
    await box.onApp(["verify"]);

    box.write("other", { stale: "0.9" });
    const { stderr } = await box.json(["update", forge.source, "--dir", "other", "--from", "0.9"]);
    assertMatch(stderr, /does not have the files of 0.9/);
    assertEquals(readTree(box.path("other")), { ...ONE, stale: "0.9" });
  },
);

scenario(
  "an emptied folder is filled again, and a replaced file is another release",
  async (box) => {
    const forge = forgeWith(box, ONE);
    await box.update(forge.source);
    await box.shell("rm -r app/*");
    assertEquals((await box.update(forge.source)).status, "updated");
    box.assertApp(ONE);

    forge.release("v2.0", { [`tool_${HERE}.tar.gz`]: archive(BAD) });
    await box.update(forge.source, SICK, { code: 4 });
    forge.release("v2.0", { [`tool_${HERE}.tar.gz`]: archive(TWO) });
    await box.update(forge.source);
    box.assertApp(TWO);
    forge.release("v2.0", { [`tool_${HERE}.tar.gz`]: archive({ ...TWO, more: "late" }) });
    assertMatch((await box.update(forge.source)).stderr, /publisher has replaced tool_/);
    box.assertApp({ ...TWO, more: "late" });
  },
);

scenario(
  "a fixed address costs one conditional request, and is new only when its content is",
  async (box) => {
    const server = box.serve();
    const source = `${server.url}download`;
    box.write("site", { download: archive(ONE, "top/") });
    assertMatch((await box.update(source)).stderr, /No checksum is on offer/);
    box.assertApp(ONE);
    server.takePaths();
    assertEquals((await box.update(source)).status, "current");
    assertEquals(server.requests.map(({ status }) => status), [304]);

    server.script = (_, usual) =>
      usual.status === 304 ? undefined : { headers: { etag: undefined } };
    Deno.removeSync(box.path("app/.upstep/cache"), { recursive: true });
    assertEquals((await box.update(source)).status, "current");
    box.write("site", { download: archive(TWO, "top/") });
    await box.onApp(["check", source], { code: 100 });
    await box.update(source);
    box.assertApp(TWO);

    box.write("site", { download: "<!doctype html><title>Log in</title>" });
    await box.refuses(source, [], 3, /is an HTML page/);
    box.write("site", { download: archive({ ...TWO, conf: "3" }) });
    box.write("app", { conf: "damaged" });
    await box.onApp(["verify", "--repair"], { code: 3, error: /no longer holds the file/ });
  },
);

scenario(
  "a folder is found by its checksums' address, on the disk too, and costs one request",
  async (box) => {
    const files = {
      "tool_1.4.tar.gz": archive(ONE),
      "tool_1.5-rc1.tar.gz": archive(BAD),
      "NEWS.txt": "news",
    };
    box.write("site", {
      ...files,
      SHA256SUMS: sumsOf({ ...files, "tool_1.6.tar.gz": archive(TWO) }),
    });
    const server = box.serve();
    for (const source of [box.site, `${server.url}SHA256SUMS`]) {
      const { to, stderr } = await box.update(source);
      assertEquals(to, "1.4");
      assertMatch(stderr, /1.6 lists tool_1.6.tar.gz, which is missing or still uploading/);
    }
    box.write("site", { "tool_1.6.tar.gz": archive(TWO) });
    await box.update(server.url);
    server.takePaths();
    await box.update(server.url);
    assertEquals(server.requests.map(({ path, status }) => [path, status]), [["SHA256SUMS", 304]]);
    box.assertApp(TWO);
  },
);

scenario("a folder whose names have no version is new when a checksum is", async (box) => {
  for (const tree of [ONE, TWO]) {
    const files = { [`tool-${HERE}.tar.gz`]: archive(tree), "tool-plan9-amd64.tar.gz": "other" };
    box.write("site", { ...files, SHA256SUMS: sumsOf(files) });
    await box.update("site");
    box.assertApp(tree);
  }
});

scenario("a manifest's checksums never stand in for it", async (box) => {
  const payload = { "a_1.0.tar.gz": archive({ a: "a", b: "b" }) };
  const site = { "update.xml": jupidator(['<file name="a_1.0" compress="tar.gz"/>']), ...payload };
  box.write("site", { ...payload, SHA256SUMS: sumsOf(site) });
  const { url } = box.serve();
  await box.refuses(url, [], 1, /There is no manifest/);
  box.write("site", site);
  await box.update(url);
  Deno.removeSync(box.path("site/update.xml"));
  box.write("site", { SHA256SUMS: sumsOf(payload) });
  await box.refuses(url, [], 1, /There is no manifest/);
  box.write("site", { ...site, SHA256SUMS: sumsOf(site) });
  await box.refuses(url, ["--accept", "1.x"], 2, /is a manifest, and --accept does not apply/);
  assert(box.exists("app/b"));
});
