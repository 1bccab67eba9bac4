import { assertEquals } from "@std/assert";
import { join } from "@std/path";
import { FIXTURES, ON_WINDOWS, scenario } from "../support/sandbox.ts";
import { gzip, jupidator, tar } from "../support/sites.ts";
import { modeOf } from "../support/trees.ts";

const fixture = (name) => Deno.readFileSync(join(FIXTURES, "archives", name));

/** No checksum is declared, so only the archive's own checks stand in the way. */
function offer(box, name, bytes) {
  const compress = name.slice(name.indexOf(".") + 1);
  box.write("site", {
    "update.xml": jupidator([`<file name="payload" compress="${compress}"/>`]),
    [`payload.${compress}`]: bytes,
  });
}

const LONG = "long".repeat(40);
const FILES = { "bin/run": "run", "empty/": "", "é.txt": "accent", [`${LONG}/${LONG}`]: "deep" };
const WITH_LINKS = { ...FILES, link: "-> bin/run", hard: "run" };
const LINES = Array.from({ length: 200 }, (_, index) => `${index + 1}\n`).join("");

const READABLE = {
  "gnu.tar.gz": WITH_LINKS,
  "pax.tar.bz2": WITH_LINKS,
  "python.tar": WITH_LINKS,
  "infozip.zip": WITH_LINKS,
  "zip64.zip": WITH_LINKS,
  "descriptors.zip": WITH_LINKS,
  "java.zip": FILES,
  "dos.zip": { "dir/é.txt": "stored text", "dir/empty/": "", "plain.txt": "stored text" },
  "single.zip": { payload: "alone" },
  "members.gz": { payload: "firstsecond" },
  "streams.bz2": { payload: "firstsecond" },
  "blocks.bz2": { payload: LINES.repeat(400) + "\0".repeat(6_000_000) },
};

for (const [name, tree] of Object.entries(READABLE)) {
  scenario(`${name} unpacks, and is refused when truncated`, {
    when: !ON_WINDOWS || tree !== WITH_LINKS,
  }, async (box) => {
    const bytes = fixture(name);
    offer(box, name, bytes.subarray(0, name === "python.tar" ? 4096 : -7));
    await box.refuses("site", [], 3, /Refusing .*payload/);
    offer(box, name, bytes);
    await box.update("site");
    box.assertApp(tree);
    if (tree === WITH_LINKS) assertEquals(modeOf(box.path("app/bin/run")), "755");
  });
}

const flipped = (bytes, index) => bytes.with(index, bytes.at(index) ^ 1);
const fine = { path: "fine", content: "x" };
const link = (path, linkpath, type = "SymbolicLink") => ({ path, linkpath, type });

const REFUSED = {
  "a zip with a bad CRC": ["a.zip", () => flipped(fixture("dos.zip"), 42), /wrong CRC/],
  "a gzip with a bad CRC": ["a.tar.gz", () => flipped(fixture("gnu.tar.gz"), -6), /damaged/],
  "a bzip2 with a bad CRC": ["a.bz2", () => flipped(fixture("blocks.bz2"), 11), /damaged/],
  "a tar with a bad header": ["a.tar", () => flipped(tar([fine, fine]), 1), /checksum/],
  "a zip entry that climbs out": ["a.zip", () => fixture("escape.zip"), /leaves its folder/],
  "a tar entry that climbs out": [
    "a.tar",
    () => tar([fine, { path: "a/../../escaped" }]),
    /leaves its folder/,
  ],
  "an absolute entry": [
    "a.tar",
    (box) => tar([fine, { path: box.path("escaped") }]),
    /leaves its folder/,
  ],
  "a link that points out": ["a.tar", () => tar([fine, link("out", "../escaped")]), /outside/],
  "an entry through a link": [
    "a.tar",
    () => tar([link("up", ".."), { path: "up/escaped" }]),
    /outside/,
  ],
  "two links that lead out together": [
    "a.tar",
    () => tar([link("out", "d/up/.."), link("d/up", "..")]),
    /outside/,
  ],
  "a hard link to a file outside": [
    "a.tar",
    () => tar([fine, link("h", "../site/update.xml", "Link")]),
    /hard link/,
  ],
  "a device node": [
    "a.tar",
    () => tar([fine, { path: "null", type: "CharacterDevice" }]),
    /device/,
  ],
};

for (const [what, [name, make, error]] of Object.entries(REFUSED)) {
  scenario(`${what} is refused`, async (box) => {
    offer(box, name, make(box));
    await box.refuses("site", [], 3, error);
    assertEquals(box.exists("escaped"), false);
  });
}

scenario("an archive may not write upstep's own files", async (box) => {
  offer(box, "a.tar", tar([fine, { path: ".upstep/state.json" }]));
  await box.refuses("site", [], 2, /belongs to upstep/);
});

scenario("the limits on size and entries name the flags that raise them", async (box) => {
  offer(box, "a.tar.gz", gzip(tar([fine, { path: "large", content: "0".repeat(5000) }])));
  await box.refuses("site", ["--max-unpacked", "4K"], 3, /limit of 4.0 KiB; --max-unpacked/);
  await box.refuses("site", ["--max-entries", "1"], 3, /--max-entries/);
  await box.update("site", ["--max-unpacked", "8K", "--max-entries", "2"]);
});

scenario("a long name whose first 100 bytes end in a slash is still a file", async (box) => {
  const name = `${"d".repeat(99)}/file`;
  const longName = { path: "././@LongLink", type: "NextFileHasLongPath", content: name };
  const archive = tar([fine, longName, { path: "d".repeat(99), content: "long" }]);
  // The writer would not put the slash there, so it is added, and the checksum mended.
  const header = archive.subarray(2048, 2560);
  header[99] = 0x2f;
  const sum = parseInt(String.fromCharCode(...header.subarray(148, 154)), 8) + 0x2f;
  new TextEncoder().encodeInto(sum.toString(8).padStart(6, "0"), header.subarray(148));
  offer(box, "a.tar", archive);
  await box.update("site");
  box.assertApp({ fine: "x", [name]: "long" });
});

scenario("set-id bits are dropped", { when: !ON_WINDOWS }, async (box) => {
  offer(box, "a.tar", tar([fine, { path: "tool", mode: 0o6755 }]));
  await box.update("site");
  assertEquals(modeOf(box.path("app/tool")), "755");
});

scenario("a repair takes one file out of its archive", async (box) => {
  offer(box, "a.zip", fixture("java.zip"));
  await box.update("site");
  Deno.removeSync(box.path("app/é.txt"));
  assertEquals((await box.onApp(["verify", "--repair"])).steps.length, 1);
  box.assertApp(FILES);
});
