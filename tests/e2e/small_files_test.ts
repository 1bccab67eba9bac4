import { assert, assertEquals, assertMatch } from "@std/assert";
import { join } from "@std/path";
import { concat, utf8 } from "../../lib/base/bytes.ts";
import { generateKey, publicKeyFile, secretKeyFile } from "../../lib/trust/secret_key.ts";
import { FIXTURES, freePort, scenario, THOROUGH, TLS, until } from "../support/sandbox.ts";
import { file, hash, item, jupidator, publish } from "../support/sites.ts";

const units = (text, toBytes) =>
  Uint8Array.from(text.split("").flatMap((unit) => toBytes(unit.charCodeAt(0))));
const crlf = (text) => text.replaceAll("\n", "\r\n");

const SAVED_AS = {
  "UTF-8 with a mark": (text) => utf8(`\ufeff${crlf(text)}`),
  "UTF-16 as PowerShell writes it": (text) =>
    units(`\ufeff${crlf(text)}`, (code) => [code & 255, code >> 8]),
  "UTF-16, big-endian, with no mark": (text) => units(text, (code) => [code >> 8, code & 255]),
  "Windows-1252 with old Mac line ends": (text) =>
    units(text.replaceAll("\n", "\r"), (code) => [code]),
};
const CHEAP = { operations: 2 ** 15, memory: 2 ** 20 };
const CA = Deno.readTextFileSync(join(FIXTURES, "tls", "ca.pem"));

for (const [form, saved] of Object.entries(SAVED_AS)) {
  // One decoder reads them all, and tests/formats tries it on every form.
  const sample = { when: THOROUGH || form.includes("PowerShell") };
  const save = (box, files) =>
    box.write("", Object.fromEntries(Object.entries(files).map(([n, text]) => [n, saved(text)])));

  scenario(`keys, passwords, notes, headers and authorities in ${form}`, sample, async (box) => {
    await box.json(["keygen", "other"]);
    const key = generateKey();
    save(box, {
      "k.key": secretKeyFile(key, "sésame", CHEAP),
      "k.pub": publicKeyFile(key),
      "password": "sésame\n",
      "notes": "Café\nau lait\n",
      "headers": "X-Team: blue\nX-Other: red\n",
      "ca.pem": CA,
      "app/upstep.json": '{\n"key": "../k.pub"\n}\n',
    });
    const signing = ["--sign-key", "k.key", "--password-file", "password"];
    await publish(box, "1", { a: "1" }, [...signing, "--notes", "notes"]);
    const server = box.serve("site", { tls: TLS });
    const check = ["check", server.url, "--header-file", "headers", "--ca-file", "ca.pem"];
    const { releases } = await box.onApp(check, { code: 100 });
    assertEquals(releases[0].notes, "Café\nau lait");
    const { headers } = server.requests[0];
    assertEquals([headers["x-team"], headers["x-other"]], ["blue", "red"]);
    await box.onApp([...check, "--key", "other.pub"], { code: 3 });
    await publish(box, "2", { innocent: saved(secretKeyFile(key)) }, signing, {
      code: 2,
      error: /it is a secret key/,
    });
  });

  scenario(`a token, a certificate and its key in ${form}`, sample, async (box) => {
    save(box, { "token": "sésame\n", "cert": TLS.cert, "key": TLS.key });
    const url = `https://127.0.0.1:${freePort()}`;
    const flags = ["--token-file", "token", "--cert", "cert", "--tls-key", "key"];
    const server = box.start(["serve", "--dir", "app", "--listen", new URL(url).host, ...flags]);
    await until(() => server.stderr.includes("Listening") || server.ended);
    box.write("", { "ca.pem": CA, "build/a": "1", "m.zml": item("a", "file", "update") });
    await box.json(["push", url, "m.zml", "--dir", "build", "--ca-file", "ca.pem"], {
      env: { UPSTEP_TOKEN: "sésame" },
    });
    box.assertApp({ a: "1" });
  });

  scenario(`SHA256SUMS and Jupidator's record in ${form}`, sample, async (box) => {
    box.write("site", { "update.xml": jupidator([file("a", "1"), '<file name="b"/>']), b: "2" });
    save(box, {
      "app/.last_successful_update": "release=1\nversion=1.0\n",
      "site/SHA256SUMS": `${hash("other")}  b\n`,
    });
    await box.refuses("site", [], 3, /b has the wrong sha256/);
    save(box, { "site/SHA256SUMS": `${hash("2")}  b\n` });
    assertEquals((await box.update("site")).from, "1.0");
    box.assertApp({ b: "2" });
  });
}

scenario("a key that an older upstep sealed with a misread password still opens", async (box) => {
  box.write("", {
    "password": concat([utf8("s"), new Uint8Array([0xe9]), utf8("same\n")]),
    "k.key": secretKeyFile(generateKey(), "s\ufffdsame", CHEAP),
  });
  const flags = ["--sign-key", "k.key", "--password-file", "password"];
  await publish(box, "1", { a: "1" }, flags);
  assert(JSON.parse(box.text("site/stable.json")).signature);
});

scenario("a small file that does not decode names its line", async (box) => {
  box.write("", { notes: concat([utf8("\ufeffone\ntwo "), new Uint8Array([0xe9])]) });
  await publish(box, "1", { a: "1" }, ["--notes", "notes"], { code: 2, error: /notes:2: / });
});

const BROKEN_CONFIGS = [
  ['{\n"source": "x",\n"confine": True\n}', 3, /lower case/],
  ['{\n"source": "x"\n"confine": true\n}', 3, /comma is missing/],
  ['{\n"source": "x",\n}', 3, /takes no comma/],
  ['{\n// s3cret\n"source": "x"\n}', 2, /no comments/],
  ['{\n"source": "C:\\s3cret"\n}', 2, /backslash/],
  ["{\n\n“source”: “x”\n}", 3, /straight double quotes/],
  ['{\n"source": "x"\n\n', 2, /a } is missing/],
  ["", 1, /it is empty/],
  ['{\n\n\n"sorce": "x"}', 4, /Did you mean source/],
  ['{\n"confine": "yes"}', 2, /true or false/],
  ['{\n\n"exec-timeout": "soon"}', 3, /must be a time/],
];

scenario("a broken upstep.json names its line, and quotes none of it", async (box) => {
  for (const [text, line, cause] of BROKEN_CONFIGS) {
    box.write("app", { "upstep.json": text });
    const { error: { message } } = await box.refuses("site", [], 2, cause);
    assertMatch(message, new RegExp(`upstep\\.json:${line}\\b`));
    assert(!message.includes("s3cret"));
  }
});

scenario("an empty password or token file is named", async (box) => {
  box.write("", { empty: "\r\n" });
  assertMatch(
    (await box.json(["keygen", "k", "--password-file", "empty"])).warnings[0],
    /empty is empty/,
  );
  await box.onApp(["serve", "--token-file", "empty"], { code: 2, error: /empty is empty/ });
});
