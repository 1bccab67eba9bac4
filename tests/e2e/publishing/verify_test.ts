import { assert, assertEquals, assertMatch } from "@std/assert";
import { walkFolder } from "../../../lib/fs/files.ts";
import { verifySite } from "../../../lib/publish/verify_site.ts";
import { freshnessSeconds } from "../../../lib/transfer/dates.ts";
import { LiveSite, makeKeys } from "../../support/live_site.ts";
import { sessionAt } from "../../support/machine.ts";
import { scenario } from "../../support/sandbox.ts";
import { publish, signedChannel } from "../../support/sites.ts";
import { noise } from "../../support/trees.ts";

scenario("verify names each object that is damaged, and each that is missing", async (box) => {
  const big = noise(20_000);
  box.write("", { notes: "Notes" });
  await publish(box, "1", { big, a: "1" });
  await publish(box, "2", { big: `${big}2`, a: "2" }, ["--notes", "notes", "--rollout", "10"]);
  const { reporter, signal } = sessionAt(box.app);
  const verify = () => verifySite({ site: box.site }, reporter, signal);
  await box.json(["site", "prune", "site"]);
  const stored = [...walkFolder(box.site)].filter(({ name }) => /[\da-f]{64}$/.test(name));
  assertEquals([(await verify()).objects, stored.length], [12, 12]);
  for (const { name, path } of stored) {
    const bytes = Deno.readFileSync(path);
    Deno.writeFileSync(path, bytes.subarray(0, -1));
    assertEquals((await verify()).damaged, [name]);
    Deno.removeSync(path);
    assertEquals((await verify()).missing, [name]);
    Deno.writeFileSync(path, bytes);
  }
  Deno.removeSync(stored[0].path);
  for (const site of ["site", box.serve().url]) {
    assertEquals(
      (await box.run(["site", "verify", site], { code: 3 })).stdout,
      `missing: ${stored[0].name}\n`,
    );
  }
});

scenario(
  "verify judges the signature as a client would, and warns of what will go wrong",
  async (box) => {
    const live = new LiveSite(box);
    makeKeys(box, "other");
    await live.release("1", { a: "1" }, ["--expires", "30d"]);
    const verify = async (flags = ["--key", "k.pub"], options = {}) =>
      (await box.json(
        ["site", "verify", `${live.url}stable.json`, "--retries", "0", ...flags],
        options,
      )).warnings.join();
    assertEquals(await verify(), "");
    assertMatch(await verify([]), /is not checked. Pass --key/);
    await verify(["--key", "other.pub"], { code: 3, error: /is signed by key/ });
    await verify(["--app", "another"], { code: 3, error: /is for the application/ });
    await verify(["--platform", "linux/aarch64"], {
      code: 2,
      error: /no releases of stable for linux/,
    });

    const before = box.text("site/stable.json");
    await live.site(["resign", "--expires", "2d"]);
    live.upload();
    assertMatch(await verify(), /expires at/);
    const serving = (reply) =>
      live.server.script = (request) => request.path === "stable.json" ? reply(request) : undefined;
    serving(() => ({ body: before, headers: { "cache-control": "public, max-age=86400" } }));
    assertMatch(await verify(), /^[^,]*may be cached for 86400 s/);
    serving(({ query }) => query ? undefined : { body: before });
    assertMatch(await verify(), /A cache gives clients an older state/);
    serving(() => ({
      body: signedChannel({ ...JSON.parse(before).signed, expires: 1 }, live.keys.k),
    }));
    await verify(undefined, { code: 3, error: /expired/ });
    live.server.script = ({ path }) => path.startsWith("files/") ? { status: 503 } : undefined;
    await verify(undefined, { code: 75 });
  },
);

Deno.test("how long a reply may be cached", () => {
  const date = "Tue, 01 Dec 2026 10:00:00 GMT";
  const cases = [
    [{}, undefined],
    [{ "cache-control": "max-age=60, s-maxage=900" }, 900],
    [{ "cache-control": "No-Cache, max-age=900" }, 0],
    [{ "cache-control": 'no-cache="set-cookie", max-age=900' }, 900],
    [{ date, expires: date.replace("10:", "11:") }, 3600],
    [{ date, "expires": date.replace("10:", "11:"), "cache-control": "max-age=0" }, 0],
  ];
  for (const [headers, seconds] of cases) {
    assert(freshnessSeconds(new Headers(headers)) === seconds, JSON.stringify(headers));
  }
});
