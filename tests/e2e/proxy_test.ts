import { assert, assertEquals, assertMatch } from "@std/assert";
import { join } from "@std/path";
import { proxyFor } from "../../lib/transfer/proxy.ts";
import { FIXTURES, scenario, TLS } from "../support/sandbox.ts";
import { SITES } from "../support/sites.ts";

const TRUSTING = ["--ca-file", "ca.pem", "--retries", "0"];

/** The proxy serves the site itself, so nothing leaves loopback. */
function servers(box, options) {
  box.write("site", SITES.jupidator({ a: "1" }));
  box.write("", { "ca.pem": Deno.readTextFileSync(join(FIXTURES, "tls", "ca.pem")) });
  return { origin: box.serve("site", options), proxy: box.serve() };
}

const withLogin = (url) => url.replace("//", "//me:s3cret%40@");

scenario("HTTPS_PROXY is used and named, unless NO_PROXY covers the host", async (box) => {
  const { origin, proxy } = servers(box, { tls: TLS });
  proxy.script = () => ({ status: 502 });
  const env = { HTTPS_PROXY: withLogin(proxy.url) };
  const error = new RegExp(`through the proxy ${proxy.url.slice(0, -1)}: the proxy would not`);
  await box.update(origin.url, TRUSTING, { code: 75, error, env });
  assertEquals([proxy.requests.map(({ method }) => method), origin.requests], [["CONNECT"], []]);
  for (const NO_PROXY of ["127.0.0.1", "*", "other, 127.0.0.0/8"]) {
    await box.update(origin.url, TRUSTING, { env: { ...env, NO_PROXY } });
  }
  assertEquals(proxy.requests.length, 1);
  proxy.close();
  await box.update(origin.url, TRUSTING, { code: 75, error: /through the proxy .*refused/, env });
});

for (const [scheme, options] of Object.entries({ HTTP: {}, HTTPS: { tls: TLS } })) {
  scenario(`${scheme}: a proxy that wants a login is not tried again`, async (box) => {
    const { origin, proxy } = servers(box, options);
    proxy.script = () => ({ status: 407 });
    const [source, flags] = [`${origin.url}update.xml`, ["--ca-file", "ca.pem", "--proxy"]];
    await box.refuses(source, [...flags, proxy.url], 1, /proxy .*asks for a login/);
    const result = await box.refuses(
      source,
      [...flags, withLogin(proxy.url)],
      1,
      /refused its user/,
    );
    assert(!JSON.stringify(result).includes("s3cret"));
    // Each run asks for the manifest, and for its compressed copy.
    assertEquals(proxy.requests.length, 4);
  });
}

scenario(
  "init stores a proxy, and its password apart, for a run with no environment",
  async (box) => {
    const { origin, proxy } = servers(box);
    const env = { http_proxy: proxy.url };
    const timer = ["timer", "install", "--unit-dir", "units"];
    for (const command of [["init", origin.url], timer]) {
      assertMatch((await box.onApp(command, { env })).warnings.join(), /a timer will not have it/);
    }
    await box.onApp(["init", "--proxy", withLogin(proxy.url)]);
    assertEquals(JSON.parse(box.text("app/upstep.json")).proxy, proxy.url.slice(0, -1));
    assert(!(await box.onApp(timer, { env })).warnings.join().includes("proxy"));
    proxy.takePaths();
    await box.onApp(["update"]);
    box.assertApp({ a: "1" });
    assertEquals(
      [
        new Set(proxy.requests.map(({ headers }) => headers["proxy-authorization"])),
        origin.requests,
      ],
      [new Set([`Basic ${btoa("me:s3cret@")}`]), []],
    );
    await box.onApp(["update", "--no-proxy", "127.0.0.1"]);
    assertEquals(origin.requests.map(({ headers }) => headers["proxy-authorization"]), [undefined]);
  },
);

scenario("a release's programs still see the proxy's variables", async (box) => {
  const { origin, proxy } = servers(box);
  await box.update(origin.url, ["--start", 'printf %s "$http_proxy" > ../seen'], {
    env: { http_proxy: proxy.url },
  });
  assertEquals(box.text("seen"), proxy.url);
});

const EXCEPTIONS = [
  ["*", "https://[::1]/", true],
  ["a.invalid", "https://b.a.invalid/", true],
  ["A.invalid", "https://a.invalid./", true],
  [".a.invalid", "https://a.invalid/", true],
  ["*.a.invalid", "https://b.a.invalid/", true],
  ["a.invalid", "https://ba.invalid/", false],
  ["a.invalid:443", "https://a.invalid/", true],
  ["a.invalid:80", "https://a.invalid/", false],
  ["0.1", "http://127.0.0.1/", false],
  ["192.0.2.0/24", "http://192.0.2.9/", true],
  ["192.0.2.0/29", "http://192.0.2.9/", false],
  ["192.0.2.0/99", "http://192.0.2.9/", false],
  ["::1", "http://[::1]:8/", true],
  ["[::1]:8", "http://[::1]:8/", true],
  ["2001:db8::/32", "http://[2001:db8::5]/", true],
  [",", "http://a.invalid/", false],
];

Deno.test("which hosts a list of exceptions covers", () => {
  const url = new URL("http://proxy.invalid");
  for (const [exceptions, target, isDirect] of EXCEPTIONS) {
    assertEquals(!proxyFor(new URL(target), { url, exceptions }), isDirect, exceptions);
  }
});
