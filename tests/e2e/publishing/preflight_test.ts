import { assert, assertEquals, assertMatch } from "@std/assert";
import { compareVersions } from "../../../lib/base/versions.ts";
import { listFolder, walkFolder } from "../../../lib/fs/files.ts";
import { ON_WINDOWS, scenario, until } from "../../support/sandbox.ts";
import { publish, SITES } from "../../support/sites.ts";
import { modeOf } from "../../support/trees.ts";

const POSIX = { when: !ON_WINDOWS };
const names = (folder) => Array.from(walkFolder(folder), ({ name }) => name);
const stored = (box, folder) =>
  names(box.site).filter((name) => name.startsWith(folder) && name.length > 64).map((name) =>
    box.path("site", name)
  );

scenario("a mistake in the operands is refused, and nothing is written", POSIX, async (box) => {
  await publish(box, "1", { a: "1" });
  box.write("", { "build/a": "2", "empty/": "" });
  const before = names(box.root);
  const mistakes = [
    ...["s3://bucket/app", "https://host.invalid/app/", "me@host.invalid:/srv/app", "remote:bucket"]
      .map((site) => [["build", site], /SITE must be a path on this machine.*upload/]),
    [["build", "~/site"], /no shell has expanded/],
    [["site", "build"], /is a published site, and .*build is not/],
    [["absent", "build"], /does not exist.*BUILD comes before SITE/],
    [["empty", "new/site"], /is empty/],
    [["empty", "build/a"], /is a file, and must be a folder/],
  ];
  for (const [operands, error] of mistakes) {
    await box.json(["publish", ...operands, "--version", "2"], { code: 2, error });
  }
  await box.json(["site", "prune", "build"], { code: 2, error: /is not a site/ });
  await box.json(["site", "list", "s3://bucket"], { code: 2, error: /not an address/ });
  assertEquals(names(box.root), before);
});

scenario("a single file is a build, also behind a link", POSIX, async (box) => {
  box.write("dist", { "tool-1": "#!one", "tool": "-> tool-1", "other": "no" });
  for (const version of ["1", "2"]) {
    box.write("dist", { "tool-1": `#!${version}` });
    const { warnings } = await box.json(["publish", "dist/tool", "site", "--version", version]);
    await box.update("site");
    box.assertApp({ tool: `#!${version}` });
    assertEquals([warnings, modeOf(box.path("app/tool"))], [[], "755"]);
  }
});

scenario("a name that is not UTF-8 is refused by name", {
  when: Deno.build.os === "linux" && !ON_WINDOWS,
}, async (box) => {
  box.write("", {
    "build/sub/ok": "1",
    "linked/ok": "1",
    "m.zml": "[item][name]sub[/name][type]dir[/type][mode]refresh[/mode][/item]",
  });
  await box.shell("touch build/sub/$'caf\\xe9'; ln -s $'caf\\xe9' linked/link");
  const refused = { code: 2, error: /build\/sub\/caf\\xe9: its name is not UTF-8/ };
  await box.json(["publish", "build", "site", "--version", "1"], refused);
  await box.json(["build", "new.zml", "--dir", "build"], refused);
  await box.json(["hash", "m.zml", "--dir", "build"], refused);
  await box.json(["publish", "linked", "site", "--version", "1"], {
    code: 2,
    error: /link: it links to/,
  });
  await box.shell("rm -r build");
});

scenario("another key than the last is named, by every command that signs", async (box) => {
  const signedBy = (name) => ["--sign-key", `${name}.key`];
  const warned = async (running) => /Clients that have only \w{16}/.test((await running).warnings);
  for (const name of ["a", "b"]) await box.json(["keygen", name]);
  box.write("old", SITES.zml({ a: "1" }));
  assertEquals([
    await warned(publish(box, "1", { a: "1" }, signedBy("a"))),
    await warned(publish(box, "2", { a: "2" }, signedBy("a"))),
    await warned(publish(box, "3", { a: "3" }, signedBy("b"))),
    await warned(box.json(["site", "resign", "site", ...signedBy("a")])),
    await warned(publish(box, "4", { a: "4" }, ["--channel", "unsigned"])),
    await warned(box.json(["sign", "old/manifest.zml2", ...signedBy("a")])),
    await warned(box.json(["sign", "old/manifest.zml2", ...signedBy("b")])),
  ], [false, false, true, true, true, false, true]);
});

scenario("a lower version gets a warning, unless the higher one was withdrawn", async (box) => {
  await publish(box, "1.9.0", { a: "1" });
  assertEquals((await publish(box, "1.10.0", { a: "2" })).warnings, []);
  assertMatch(
    (await publish(box, "1.9.1", { a: "3" })).warnings.join(),
    /1.9.1 is lower than 1.10.0/,
  );
  await publish(box, "20", { a: "4" });
  await box.json(["site", "withdraw", "site", "20"]);
  assertEquals((await publish(box, "2.0", { a: "5" })).warnings, []);
});

Deno.test("versions are ordered as people read them, and hashes not at all", () => {
  const rising = [
    "0.9",
    "v1.0a1",
    "1.0-beta",
    "1.0-rc.2",
    "1.0-rc.10",
    "1.0.0+5",
    "1.0-1",
    "1.0.1",
    "1.10",
    "2026-01-05",
    "2026-10-01",
  ];
  for (const [index, low] of rising.entries()) {
    for (const high of rising.slice(index + 1)) {
      assert(compareVersions(low, high) < 0 && compareVersions(high, low) > 0, `${low} < ${high}`);
    }
  }
  assertEquals([
    compareVersions("1", "1.0"),
    compareVersions("9fe1", "12ab"),
    compareVersions("1", "next"),
  ], [0, undefined, undefined]);
});

scenario(
  "a site with parts missing or damaged is named, and the new release is whole",
  async (box) => {
    await publish(box, "1", { a: "one", b: "same" });
    stored(box, "files").forEach((path) => Deno.removeSync(path));
    assertMatch(
      (await publish(box, "2", { a: "two", b: "same" })).warnings.join(),
      /lacks parts of 1, such as files\//,
    );
    stored(box, "files").forEach((path) => Deno.truncateSync(path, 9));
    assertMatch(
      (await publish(box, "3", { a: "three", b: "same" })).warnings.join(),
      /files.* is damaged/,
    );
    await box.update("site");
    Deno.removeSync(box.path("app/b"));
    await box.onApp(["verify", "--repair"]);
    box.assertApp({ a: "three", b: "same" });

    Deno.renameSync(box.path("site/objects"), box.path("objects"));
    await publish(box, "4", { a: "4" }, [], {
      code: 1,
      error: /objects.* is missing, so this is only a part/,
    });
    Deno.renameSync(box.path("objects"), box.path("site/objects"));
    Deno.removeSync(box.path("site/stable.json"));
    assertMatch((await publish(box, "4", { a: "4" })).warnings.join(), /no channel file/);
  },
);

scenario(
  "Ctrl-C leaves a site as it was, and the next run clears up after a kill",
  POSIX,
  async (box) => {
    await publish(box, "1", { a: "1" });
    // The small file is written at once, while the large one is still being compressed.
    box.write("large", { a: "small" });
    await box.shell("head -c 40000000 /dev/urandom | base64 > large/data");
    const before = names(box.site);
    const interrupt = async (site, signal) => {
      const run = box.start(["publish", "large", site, "--version", "2", "--deltas", "0"]);
      await until(() => listFolder(box.path(site)).some((name) => name.endsWith(".tmp")));
      run.kill(signal);
      return (await run.done).stderr;
    };
    assertMatch(await interrupt("site", "SIGINT"), /Interrupted/);
    assertMatch(await interrupt("new/site", "SIGTERM"), /Interrupted/);
    assertEquals([names(box.site), box.exists("new")], [before, false]);
    await interrupt("site", "SIGKILL");
    await publish(box, "2", { a: "2" });
    assertEquals(names(box.site).filter((name) => name.endsWith(".tmp")), []);
  },
);
