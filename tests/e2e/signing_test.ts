import { assert, assertEquals } from "@std/assert";
import { sleep } from "../../lib/base/async.ts";
import { scenario, THOROUGH } from "../support/sandbox.ts";
import { publish, SITES } from "../support/sites.ts";
import { modeOf } from "../support/trees.ts";

const [SIGN, KEY] = [["--sign-key", "k.key"], ["--key", "k.pub"]];
const manifestOf = (site) => `site/${Object.keys(site)[0]}`;

scenario("keygen writes a private secret, and never overwrites", async (box) => {
  await box.json(["keygen", "k"]);
  const secret = box.text("k.key");
  await box.json(["keygen", "k"], { code: 2, error: /never overwritten/ });
  assertEquals([modeOf(box.path("k.key")), box.text("k.key")], ["600", secret]);
});

for (const [format, siteOf] of Object.entries(SITES)) {
  scenario(`${format}: with --key, only what that key signed is installed`, async (box) => {
    const site = siteOf({ a: "genuine" });
    const [manifest, payload] = Object.keys(site);
    box.write("site", site);
    const { url } = box.serve();
    await Promise.all([box.json(["keygen", "k"]), box.json(["keygen", "other"])]);
    await box.refuses(url, KEY, 3, /is not signed/);
    await box.json(["sign", manifestOf(site), "--sign-key", "other.key"]);
    await box.refuses(url, KEY, 3, /signed by key \w+, not by/);
    await box.json(["sign", manifestOf(site), ...SIGN]);
    box.write("site", { [manifest]: `${site[manifest]}\n` });
    await box.refuses(url, KEY, 3, /does not match its checksum/);
    box.write("site", { ...site, [payload]: "tampers" });
    // SHA256SUMS is checked even with no key.
    await box.refuses(url, [], 3, /wrong sha256/);
    box.write("site", site);
    const sums = box.text("site/SHA256SUMS");
    box.write("site", { SHA256SUMS: `${sums}\n` });
    await box.refuses(url, KEY, 3, /does not match its signature/);
    box.write("site", { SHA256SUMS: sums });
    await box.update(url, ["--key", "other.pub", "--key", box.text("k.pub").split("\n")[1]]);
    box.assertApp({ a: "genuine" });
  });
}

const SIGNERS = {
  "a manifest": {
    release: (box, content, flags = []) => {
      box.write("site", SITES.zml({ a: content }));
      return box.json(["sign", "site/manifest.zml2", ...SIGN, ...flags]);
    },
    resign: (box) => box.json(["sign", "site/manifest.zml2", ...SIGN]),
  },
  "a channel": {
    release: (box, content, flags = []) =>
      publish(box, content, { a: content }, [...SIGN, ...flags]),
    resign: (box) => box.json(["site", "resign", "site", ...SIGN, "--expires", "1d"]),
  },
};

for (const [what, { release, resign }] of Object.entries(SIGNERS)) {
  scenario(
    `${what}: an older or expired signed state is refused, and signing again is enough`,
    async (box) => {
      await box.json(["keygen", "k"]);
      await release(box, "1");
      await box.shell("cp -a site replay");
      await release(box, "2");
      const server = box.serve();
      await box.update(server.url, KEY);
      server.takePaths();
      await box.update(server.url, KEY);
      assertEquals(server.requests.map(({ status }) => status), [304]);
      server.folder = box.path("replay");
      await box.refuses(server.url, KEY, 3, /older than/);
      server.folder = box.site;
      await release(box, "3", ["--expires", "1ms"]);
      await sleep(5);
      await box.refuses(server.url, KEY, 3, /expired at .* clock says/);
      await resign(box);
      await box.update(server.url, KEY);
      box.assertApp({ a: "3" });
    },
  );
}

scenario("a signature that is stale once, as in a cache, does not fail the run", async (box) => {
  await box.json(["keygen", "k"]);
  await SIGNERS["a manifest"].release(box, "1");
  const stale = box.text("site/SHA256SUMS.minisig");
  await SIGNERS["a manifest"].release(box, "2");
  const server = box.serve();
  server.script = ({ path, headers }) =>
    path.endsWith(".minisig") && !headers["cache-control"] ? { body: stale } : undefined;
  await box.update(server.url, KEY);
  box.assertApp({ a: "2" });
});

scenario("a payload that the signature does not list is refused", async (box) => {
  await box.json(["keygen", "k"]);
  box.write("site", {
    "updatescript.ini":
      "releases{\n1\n2\n3\n}\nrelease:1{}\nrelease:2{\nDownloadFile: a\n}\nrelease:3{}",
  });
  assertEquals((await box.json(["sign", "site/updatescript.ini", ...SIGN])).warnings.length, 1);
  box.write("site", { "Updates/a": "added later" });
  await box.refuses("site", KEY, 3, /Updates.a is not listed/);
});

scenario("a channel's signature binds its content, name, application and platform", async (box) => {
  await box.json(["keygen", "k"]);
  await publish(box, "1", { a: "1" }, SIGN);
  await box.update("site", KEY);
  await publish(box, "2", { a: "2" }, [...SIGN, "--channel", "beta"]);
  await box.json(["publish", "app", "sibling", "--version", "9", ...SIGN]);
  const genuine = box.text("site/stable.json");
  const forgeries = [
    [box.text("site/beta.json"), /for the channel "beta"/],
    [box.text("sibling/stable.json"), /for the application/],
    [genuine.replace('"any"', '"linux/x86_64"'), /does not match its signature/],
    [JSON.stringify({ signed: JSON.parse(genuine).signed }), /is not signed/],
  ];
  for (const [text, error] of forgeries) {
    box.write("site", { "stable.json": text });
    await box.refuses("site", KEY, 3, error);
  }
  await box.update("site", [...KEY, "--channel", "beta"]);
  box.assertApp({ a: "2" });
});

scenario("a signed channel takes no unsigned release, and a build no secret key", async (box) => {
  await box.json(["keygen", "k"]);
  await publish(box, "1", { a: "1" }, SIGN);
  await publish(box, "2", { a: "2" }, [], { code: 2, error: /Pass --sign-key/ });
  await publish(box, "2", { oops: box.text("k.key") }, SIGN, {
    code: 2,
    error: /it is a secret key/,
  });
});

for (const password of ["", "pass word"]) {
  scenario(
    `keys and signatures interoperate with minisign, ${password ? "with" : "without"} a password`,
    { needs: ["minisign"], when: password === "" || THOROUGH },
    async (box) => {
      const env = { UPSTEP_PASSWORD: password };
      const typed = `printf '%s\\n' '${password}' '${password}' |`;
      box.write("site", SITES.updatescript({ a: "a" }));
      await box.json(["keygen", "ours"], { env });
      await box.shell(`${typed} minisign -G ${password ? "" : "-W"} -p theirs.pub -s theirs.key`);
      await box.json(["sign", "site/updatescript.ini", "--sign-key", "theirs.key"], { env });
      assert(
        (await box.shell(
          "minisign -VHm site/SHA256SUMS -p theirs.pub; cd site; sha256sum -c SHA256SUMS",
        )).includes("verified"),
      );
      await box.shell(`${typed} minisign -Sm site/SHA256SUMS -s ours.key`);
      await box.update("site", ["--key", "ours.pub"]);
      box.assertApp({ a: "a" });
    },
  );
}
