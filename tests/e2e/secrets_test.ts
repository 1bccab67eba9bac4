import { assert, assertEquals, assertMatch } from "@std/assert";
import { walkFolder } from "../../lib/fs/files.ts";
import { scenario, TLS } from "../support/sandbox.ts";
import { publish, SITES } from "../support/sites.ts";
import { modeOf } from "../support/trees.ts";

const PUBLISH = ["publish", "build", "site", "--version", "1"];

/** No stretch of a secret may be shown, since a message may cut or wrap it. */
function assertHidden(secret, result, label) {
  const shown = JSON.stringify(result);
  for (const piece of secret.match(/[A-Za-z\d+]{6,12}/g)) {
    assert(!shown.includes(piece), `${label} shows ${piece}: ${shown}`);
  }
}

scenario("a secret that is given in the wrong place is never shown", async (box) => {
  await box.json(["keygen", "k"]);
  box.write("", { "build/a": "1", "m.zml": `[url]${box.serve().url}[/url]` });
  const key = box.text("k.key");
  const [line, pem] = [key.split("\n")[1], TLS.key.split("\n").slice(1, -2).join("\n")];
  const mistakes = [
    [line, ["check", "site", "--key", key]],
    [line, ["check", "site", "--key", line.slice(0, 150)]],
    [line, ["check", "site"], { UPSTEP_KEY: key }],
    [line, [...PUBLISH, "--sign-key", key.slice(0, -9)]],
    [line, PUBLISH, { UPSTEP_SIGN_KEY: line.slice(4) }],
    [line, [...PUBLISH, "--notes", key]],
    [line, ["check", line]],
    [line, [line]],
    [pem, ["serve", "--cert", "k.pub", "--tls-key", TLS.key], { UPSTEP_TOKEN: "t" }],
    [pem, ["check", "site", "--ca-file", TLS.key]],
    [pem, ["check", TLS.key]],
    ["s3cret", [...PUBLISH, "--sign-key", "k.key", "--password-file", "s3cret.txt"]],
    ["s3cret", ["serve", "--token-file", "/s3cret"]],
    ["s3cret", ["push", "m.zml"], { UPSTEP_TOKEN_FILE: "ab/s3cret" }],
    ["s3cret", ["check", "site", "--header-file", "Authorization: Bearer s3cret"]],
    ["s3cret", ["check", "site", "-ps3cret"]],
    ["s3cret", ["check", "site", "--set", "TOKEN:s3cret"]],
    ["s3cret", ["check", "me:s3cret@host.invalid/app/"]],
    ["s3cret", ["check", "host.invalid/app/?sig=s3cret"]],
    ["s3cret", ["check", "https://me:a/s3cret@host.invalid/"]],
    ["s3cret", ["check", "site", "--proxy", "ftp://me:s3cret@host.invalid"]],
    ["s3cret", ["update", "site", "--health", "http://me:a s3cret@[/"]],
  ];
  for (const [secret, args, env] of mistakes) {
    assertHidden(secret, await box.json(args, { env, code: 2 }), args.slice(0, -1).join(" "));
  }
});

scenario("a missing key, a secret one and a public one are told apart", async (box) => {
  await box.json(["keygen", "k"]);
  await box.refuses("site", ["--key", "k.pbu"], 2, /Cannot read .*k\.pbu: /);
  await box.refuses("site", ["--key", "k.key"], 2, /k\.key is a secret key/);
  await publish(box, "1", { a: "" }, ["--sign-key", "k.pub"], {
    code: 2,
    error: /is a public key/,
  });
});

scenario("UPSTEP_SIGN_KEY holds a key's text, however a form has mangled it", async (box) => {
  await box.json(["keygen", "k"]);
  const key = box.text("k.key");
  const forms = [
    key,
    key.split("\n")[1],
    ...[" ", "\\n", "\r\n"].map((end) => key.replaceAll("\n", end)),
  ];
  for (const [version, UPSTEP_SIGN_KEY] of forms.entries()) {
    const { warnings } = await publish(box, `${version}`, { a: `${version}` }, [], {
      env: { UPSTEP_SIGN_KEY },
    });
    assertEquals(warnings, []);
    await box.update("site", ["--start", "env > ../seen"], {
      env: { UPSTEP_KEY: box.text("k.pub"), UPSTEP_SIGN_KEY },
    });
    box.assertApp({ a: `${version}` });
    assert(!box.text("seen").includes("UPSTEP_SIGN_KEY"));
  }
  const { warnings } = await publish(box, "9", { a: "" }, ["--sign-key", key]);
  assertMatch(warnings.join(), /Other users can read a command line/);
});

scenario(
  "a query reaches its origin's files and no other, and is neither shown nor left readable",
  async (box) => {
    await publish(box, "1", { a: "1" });
    const [server, elsewhere] = [box.serve(), box.serve()];
    server.script = ({ path, query }) => {
      if (query !== "?sv=1&sig=s3cret%3D") return { status: 403 };
      if (path.startsWith("files/")) {
        return {
          status: 302,
          headers: { location: elsewhere.url + path },
        };
      }
    };
    const source = `${server.url}?sv=1&sig=s3cret%3D`;
    const results = [await box.onApp(["init", source]), await box.onApp(["update", "--verbose"])];
    Deno.removeSync(box.path("app/a"));
    results.push(await box.onApp(["verify", "--repair"]));
    box.assertApp({ a: "1" });
    assertEquals(elsewhere.requests.map(({ query }) => query), [undefined]);
    results.push(
      await box.update(`${server.url}stable.json?sig=s3cret-expired`, [], {
        code: 1,
        error: /403/,
      }),
      await box.onApp(["status"]),
    );
    assertHidden("s3cret", results, "a run");
    const holders = [...walkFolder(box.app)].filter(({ stat, path }) =>
      stat.kind === "file" && Deno.readTextFileSync(path).includes("s3cret")
    );
    assertEquals(holders.map(({ name, path }) => [name, modeOf(path)]), [[
      ".upstep/headers",
      "600",
    ]]);
  },
);

scenario(
  "a query that is signed for the manifest alone, or that chooses it, still works",
  async (box) => {
    box.write("site", SITES.jupidator({ a: "1" }));
    const server = box.serve();
    server.script = ({ path, query }) => {
      if (path !== "get") return query ? { status: 403 } : undefined;
      const body = box.text("site/update.xml").replace('"2.0"', `"${query.slice(3)}"`);
      return { status: 200, body };
    };
    assertEquals((await box.onApp(["check", `${server.url}get?v=one`], { code: 100 })).to, "one");
    assertEquals((await box.update(`${server.url}get?v=two`)).to, "two");
    box.assertApp({ a: "1" });
  },
);

scenario("a mirror has a query of its own, and pull passes one on", async (box) => {
  box.write("site", { "a/manifest.zml2": SITES.zml({ f: "1" })["manifest.zml2"], "b/f": "1" });
  const server = box.serve();
  await box.onApp([
    "pull",
    `${server.url}a?one`,
    "manifest.zml2",
    "--mirror",
    `${server.url}b/?two`,
  ]);
  assertEquals(server.requests.map(({ path, query }) => path + query), [
    "a/manifest.zml2?one",
    "a/SHA256SUMS?one",
    "a/f?one",
    "b/f?two",
  ]);
});
