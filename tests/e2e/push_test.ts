import { assert, assertEquals, assertMatch } from "@std/assert";
import { join } from "@std/path";
import { FIXTURES, scenario, until } from "../support/sandbox.ts";
import { gzip, hash, item } from "../support/sites.ts";
import { modeOf, noise, readTree } from "../support/trees.ts";

const TOKEN = "the-secret-token";
const ODD = {
  "a b#1%+é.txt": "odd",
  "pages/[name]/[id].js": "page",
  "[name]/a.js": "a",
  "empty": "",
  "run": "#!/bin/sh",
  "hollow/": "",
};
const ROUTES = [
  "POST compare",
  "POST pushes",
  "PUT pushes/abc/0",
  "POST pushes/abc/commit",
  "POST restart",
  "POST shutdown",
  "GET other",
];

async function receiver(box, flags = []) {
  box.write("", { token: `${TOKEN}\n` });
  const child = box.start([
    "serve",
    "--dir",
    "app",
    "--listen",
    "127.0.0.1:0",
    "--token-file",
    "token",
    ...flags,
  ]);
  child.url = await until(() => /https?:\S+/.exec(child.stderr)?.[0]);
  return child;
}

function source(box, url, tree, items = item(".", "dir", "refresh"), folder = "local") {
  box.write(folder, { ...tree, "m.zml": `[url]${url}[/url]\n[token]${TOKEN}[/token]\n${items}` });
  return (command, flags = [], options = {}) =>
    box.json([command, "m.zml", ...flags], { cwd: folder, ...options });
}

function call(url, route, { token = TOKEN, body } = {}) {
  const [method, path] = route.split(" ");
  return fetch(`${url}/upstep/v1/${path}`, {
    method,
    body,
    headers: token ? { authorization: `Bearer ${token}` } : {},
  });
}

scenario(
  "build, hash and pull carry odd names, an empty file and an executable bit",
  async (box) => {
    box.write("site", { ...ODD, "upstep": "exe", "upstep.json": "{}", ".upstep/state.json": "" });
    const inSite = { cwd: "site" };
    await box.json(["keygen", "k"], inSite);
    await box.json(["build", "m.zml"], inSite);
    const built = box.text("site/m.zml");
    await box.json(["hash", "m.zml"], inSite);
    await box.json(["build", "m.zml"], inSite);
    assertEquals(box.text("site/m.zml"), built);
    box.write("site", { "m.zml": built.replace("[token]", `$&${TOKEN}`) + "[note]kept[/note]" });
    await box.json(["build", "m.zml"], { ...inSite, code: 2, error: /--force/ });
    await box.json(["hash", "m.zml"], inSite);
    assertEquals([
      /token/.test(box.text("site/m.zml2")),
      /\[note\]kept/.test(box.text("site/m.zml2")),
    ], [false, true]);
    await box.onApp(["pull", box.serve().url, "m.zml2"]);
    box.assertApp(ODD);
    assertEquals(modeOf(box.path("app/run")), "755");
    Deno.removeSync(box.path("site/empty"));
    await box.json(["hash", "m.zml"], {
      ...inSite,
      code: 2,
      error: /m.zml:\d+: the file "empty" is missing/,
    });
  },
);

scenario(
  "push honours every mode; trypush says the same and changes nothing; a second push sends no file",
  async (box) => {
    const { url } = await receiver(box);
    const items = item("made", "dir", "create") + item("old", "dir", "destroy") +
      item("web", "dir", "refresh") + item("web/own", "file", "none") +
      item("a", "file", "update") + item("live", "file", "updatelive") +
      item("gone", "file", "delete") + item("web/cache", "dir", "none");
    const upstep = source(box, url, {
      a: "new",
      live: "new",
      "web/x/y": "y",
      "web/own": "local",
      "web/cache/c": "c",
      unlisted: "u",
    }, items);
    const before = { a: "old", "old/x": "x", gone: "x", "web/extra": "stays", "web/own": "remote" };
    box.write("app", before);
    const trial = await upstep("trypush");
    box.assertApp(before);
    const actions = ({ steps }) => steps.map(({ action, path }) => `${action} ${path}`);
    assertEquals(actions(await upstep("push")), actions(trial));
    box.assertApp({
      "made/": "",
      a: "new",
      live: "new",
      "web/x/y": "y",
      "web/extra": "stays",
      "web/own": "remote",
    });
    const again = await upstep("push");
    assertEquals([again.status, again.sentFiles, again.uploadedBytes], ["current", 0, 0]);
  },
);

scenario(
  "push over TLS carries odd names and modes, with the token from the environment",
  async (box) => {
    const tls = (name) => join(FIXTURES, "tls", `${name}.pem`);
    const { url } = await receiver(box, ["--cert", tls("cert"), "--tls-key", tls("key")]);
    const upstep = source(box, url, ODD);
    await upstep("push", ["--ca-file", tls("ca")], {
      env: { UPSTEP_TOKEN: "wrong" },
      code: 1,
      error: /token is wrong/,
    });
    await upstep("push", ["--ca-file", tls("ca")], { env: { UPSTEP_TOKEN: TOKEN } });
    box.assertApp(ODD);
    assertEquals(modeOf(box.path("app/run")), "755");
  },
);

scenario(
  "every route refuses a wrong or missing token, and repeated failures are shut out",
  async (box) => {
    const child = await receiver(box, ["--stop", "touch stopped"]);
    const statusOf = async (route, token) => (await call(child.url, route, { token })).status;
    for (const route of ROUTES) {
      assertEquals([
        await statusOf(route, "wrong"),
        await statusOf(route, ""),
      ], [401, 401]);
    }
    for (let attempt = 0; attempt < 6; attempt++) await statusOf(ROUTES[0], "wrong");
    assertEquals(await statusOf("POST shutdown", TOKEN), 429);
    box.assertApp({});
    child.kill("SIGTERM");
    const { code, stdout, stderr } = await child.done;
    assertEquals([code, (stdout + stderr).includes(TOKEN)], [0, false]);
  },
);

scenario("a connection cut mid-push changes nothing, and the next push works", async (box) => {
  const { url } = await receiver(box);
  const tree = { big: noise(600_000), small: "new" };
  const upstep = source(box, url, tree);
  box.write("app", { small: "old" });
  const client = box.start(["push", "m.zml", "--limit-rate", "50K"], { cwd: "local" });
  await until(() => box.exists("app/.upstep/uploads"));
  client.kill("SIGKILL");
  await until(() => Object.keys(readTree(box.path("app/.upstep/uploads"))).length === 0);
  box.assertApp({ small: "old" });
  await upstep("push");
  box.assertApp(tree);
});

scenario("two pushes at once leave one of them whole", async (box) => {
  const { url } = await receiver(box);
  const trees = [1, 2].map((seed) =>
    Object.fromEntries(
      Array.from({ length: 50 }, (_, index) => [`f${index}`, noise(9000, seed * 100 + index)]),
    )
  );
  await Promise.all(
    trees.map((tree, index) => source(box, url, tree, undefined, `local${index}`)("push")),
  );
  box.assertApp(trees[box.text("app/f0") === trees[0].f0 ? 0 : 1]);
});

scenario("a push spares the operator's mode, and can repeat what was rolled back", async (box) => {
  const { url } = await receiver(box);
  await source(box, url, { a: "1" })("push");
  await box.shell("chmod 600 app/a");
  const upstep = source(box, url, { a: "2" });
  await upstep("push");
  await box.onApp(["rollback"]);
  await upstep("push");
  await box.shell("printf edited > app/a");
  assertMatch((await upstep("push")).warnings[0], /On the receiver: .*now in \S+set-aside/);
  assertEquals(
    [box.text("app/a"), modeOf(box.path("app/a")), box.text("app/.upstep/set-aside/a")],
    ["2", "600", "edited"],
  );
});

scenario("the receiver writes only inside its folder, and never its own files", async (box) => {
  box.write("", { "elsewhere/": "", "app/out": "-> ../elsewhere", "app/secret": TOKEN });
  const { url } = await receiver(box, ["--token-file", "app/secret"]);
  const refusals = {
    "../escaped": /leaves the folder/,
    "out/escaped": /outside/,
    ".upstep/state.json": /belongs to upstep/,
    "upstep.json": /belongs to upstep/,
    "secret": /belongs to the receiver/,
  };
  for (const [name, error] of Object.entries(refusals)) {
    const response = await call(url, "POST pushes", {
      body: gzip(item(name, "file", "update", "x").replace("[/item]", "[size]1[/size]$&")),
    });
    assertMatch((await response.json()).error.message, error);
  }
  await source(box, url, { link: "-> ../token" }, item("link", "file", "update"))("push", [], {
    code: 3,
    error: /through a link/,
  });
  assertEquals(readTree(box.path("elsewhere")), {});
});

scenario(
  "the receiver verifies what it is sent, and bounds its size and its silence",
  async (box) => {
    const { url } = await receiver(box, ["--timeout", "1"]);
    const open = async () => {
      const body = gzip(
        `[item][name]a[/name][type]file[/type][mode]update[/mode][hash]${
          hash("a")
        }[/hash][size]1[/size][/item]`,
      );
      return (await (await call(url, "POST pushes", { body })).json()).push;
    };
    const push = await open();
    await call(url, `PUT pushes/${push}/0`, {
      body: process.getBuiltinModule("node:zlib").zstdCompressSync("b"),
    });
    assertMatch(
      (await (await call(url, `POST pushes/${push}/commit`)).json()).error.message,
      /wrong sha256/,
    );
    assertEquals(
      (await call(url, `PUT pushes/${await open()}/0`, { body: new Uint8Array(5000) })).status,
      422,
    );
    box.assertApp({});
    using silent = await Deno.connect({ hostname: "127.0.0.1", port: Number(new URL(url).port) });
    assertEquals(await silent.read(new Uint8Array(1)), null);
  },
);

scenario("restart is the receiver's stop then start, and shutdown its stop alone", async (box) => {
  const { url } = await receiver(box, [
    "--stop",
    "sleep 1.5; echo stop >> ../log",
    "--start",
    "echo start >> ../log",
    "--timeout",
    "1",
  ]);
  const upstep = source(box, url, { a: "a" });
  for (const command of ["push", "restart", "shutdown"]) await upstep(command);
  assertEquals(box.text("log"), "stop\nstart\nstop\n");
});

scenario("serve needs a token, and plain HTTP off loopback needs --allow-insecure", async (box) => {
  await box.onApp(["serve"], { code: 2, error: /needs a token/ });
  // An address reserved for documentation, which no machine can listen on.
  await box.onApp(["serve", "--listen", "192.0.2.1:1"], {
    code: 2,
    error: /--allow-insecure/,
    env: { UPSTEP_TOKEN: TOKEN },
  });
  const proxy = box.serve();
  await source(box, "http://receiver.invalid", {})("push", [], {
    code: 2,
    error: /--allow-insecure/,
    env: { HTTP_PROXY: proxy.url },
  });
  assert(proxy.requests.length === 0);
});
