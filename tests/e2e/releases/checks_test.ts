import { assertEquals, assertMatch } from "@std/assert";
import { utf8 } from "../../../lib/base/bytes.ts";
import { formatPublicKey } from "../../../lib/trust/minisign.ts";
import { generateKey, signMessage } from "../../../lib/trust/secret_key.ts";
import { archive, Forge, HERE, sumsOf } from "../../support/forge.ts";
import { scenario } from "../../support/sandbox.ts";
import { hash } from "../../support/sites.ts";

const NAME = `tool_${HERE}.tar.gz`;
const build = (version) => archive({ version, same: "same" });
const [KEY, OTHER_KEY] = [generateKey(), generateKey()];
const WITH_KEY = ["--key", formatPublicKey(KEY)];
const sign = (content, key = KEY, time = 1000) =>
  signMessage(typeof content === "string" ? utf8(content) : content, `timestamp:${time}`, key);

scenario("each check on offer is made, even if the others pass", async (box) => {
  const forge = new Forge(box);
  const content = build("1.0");
  const right = {
    [NAME]: content,
    [`${NAME}.sha256`]: hash(content),
    "SHA512SUMS": sumsOf({ [NAME]: content }, "sha512"),
    "tool_1.0_checksums.txt": sumsOf({ [NAME]: content }),
  };
  const spoiled = [
    [{ [NAME]: { content, digest: `sha256:${hash("other")}` } }, /wrong sha256/],
    [{ [NAME]: { content, size: content.length + 1 } }, /wrong size/],
    [{ [`${NAME}.sha256`]: hash("other") }, /wrong sha256/],
    [{ SHA512SUMS: sumsOf({ [NAME]: "other" }, "sha512") }, /wrong sha512/],
    [{ "tool_1.0_checksums.txt": sumsOf({ [NAME]: "other" }) }, /wrong sha256/],
    [
      { SHA512SUMS: { content: right.SHA512SUMS, digest: `sha256:${hash("other")}` } },
      /SHA512SUMS has the wrong/,
    ],
  ];
  for (const [change, error] of spoiled) {
    forge.release("v1.0", { ...right, ...change });
    await box.refuses(forge.source, [], 3, error);
  }
  forge.release("v1.0", right);
  assertEquals((await box.update(forge.source)).warnings, []);
});

scenario(
  "with no checksum it warns; once there have been some, a release without them waits",
  async (box) => {
    const forge = new Forge(box, "gitea");
    const release = (version, sums) =>
      forge.release(version, {
        [NAME]: build(version),
        ...sums && { SHA256SUMS: sumsOf({ [sums]: build(version) }) },
      });
    release("0", "another-file");
    release("1", "another-file");
    assertMatch((await box.update(forge.source)).stderr, /No checksum is on offer for tool_/);
    assertEquals(box.text("app/version"), "1");
    release("2", NAME);
    release("3");
    const { to, stderr } = await box.update(forge.source);
    assertEquals(to, "2");
    assertMatch(stderr, /Version 3 has no checksum.*--to 3/);
    forge.releases = [];
    release("3", "another-file");
    assertEquals((await box.update(forge.source)).to, "2");
    release("3", NAME);
    assertEquals((await box.update(forge.source)).to, "3");
    release("4");
    assertMatch((await box.update(forge.source, ["--to", "4"])).stderr, /No checksum is on offer/);
    assertEquals(box.text("app/version"), "4");
  },
);

scenario(
  "--key needs a signature of the file, or of a checksum file that lists it",
  async (box) => {
    const forge = new Forge(box);
    const content = build("1.0");
    const [sums, otherSums] = [sumsOf({ [NAME]: content }), sumsOf({ other: content })];
    const refused = [
      [{ SHA256SUMS: sums }, /is not signed/],
      [{ "SHA256SUMS": otherSums, "SHA256SUMS.minisig": sign(otherSums) }, /is not signed/],
      [
        { "SHA256SUMS": sums, "SHA256SUMS.minisig": sign(otherSums) },
        /SHA256SUMS does not match its signature/,
      ],
      [{ [`${NAME}.minisig`]: sign(content, OTHER_KEY) }, /signed by key \w+, not by/],
      [{ [`${NAME}.minisig`]: sign(build("0.9")) }, /does not match its signature/],
    ];
    for (const [files, error] of refused) {
      forge.release("v1.0", { [NAME]: content, ...files });
      await box.refuses(forge.source, WITH_KEY, 3, error);
    }
    forge.release("v1.0", {
      [NAME]: content,
      "SHA256SUMS": sums,
      "SHA256SUMS.minisig": sign(sums),
    });
    await box.update(forge.source, WITH_KEY);
    forge.release("v1.1", { [NAME]: build("1.1"), [`${NAME}.minisig`]: sign(build("1.1")) });
    assertEquals((await box.update(forge.source, WITH_KEY)).to, "1.1");
  },
);

scenario(
  "a fixed address is checked against the files beside it, and an older signature is a replay",
  async (box) => {
    const source = `${box.serve().url}latest.tar.gz`;
    const offer = (version, time) =>
      box.write("site", {
        "latest.tar.gz": build(version),
        "latest.tar.gz.minisig": sign(build(version), KEY, time),
      });
    offer("2", 2000);
    box.write("site", { SHA256SUMS: sumsOf({ "latest.tar.gz": build("1") }) });
    await box.refuses(source, [], 3, /wrong sha256/);
    Deno.removeSync(box.path("site/SHA256SUMS"));
    assertEquals((await box.update(source, WITH_KEY)).warnings, []);
    offer("1", 1000);
    await box.refuses(source, WITH_KEY, 3, /older/);
  },
);

scenario("minisign's own signatures verify, old and new", { needs: ["minisign"] }, async (box) => {
  await box.shell("minisign -G -W -p k.pub -s k.key");
  for (const [version, flag] of [["1", "-l"], ["2", ""]]) {
    const files = { [`tool-${version}.tar.gz`]: build(version) };
    box.write("site", { ...files, SHA256SUMS: sumsOf(files) });
    await box.shell(`minisign -S ${flag} -s k.key -m site/tool-${version}.tar.gz`);
    assertEquals((await box.update("site", ["--key", "k.pub"])).to, version);
  }
});
