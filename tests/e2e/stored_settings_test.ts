import { assertEquals } from "@std/assert";
import { ON_WINDOWS, scenario } from "../support/sandbox.ts";
import { item, publish } from "../support/sites.ts";

const POSIX = { when: !ON_WINDOWS };

function store(box, settings, folder = "app") {
  box.write(folder, { "upstep.json": JSON.stringify(settings) });
}

scenario("recover leaves alone what passes the stored health check", POSIX, async (box) => {
  await publish(box, "1", { v: "1" });
  await box.update("site");
  await publish(box, "2", { v: "2" });
  await box.update("site", ["--stop", "true", "--start", "false"], { code: 1, error: /is down/ });
  store(box, { health: "true", stop: "touch ../stopped", start: "true" });
  await box.onApp(["recover"]);
  assertEquals([box.exists("stopped"), (await box.onApp(["status"])).down], [false, null]);
});

scenario("push logs in to the stored proxy with the stored password", async (box) => {
  const [receiver, proxy] = [box.serve(), box.serve()];
  proxy.script = () => ({ status: 407 });
  store(box, { proxy: proxy.url, headerFile: "headers" }, "local");
  box.write("local", {
    "headers": proxy.url.replace("//", "//me:pw@"),
    "m.zml": `[url]${receiver.url}[/url]\n[token]t[/token]\n${item(".", "dir", "refresh")}`,
  });
  await box.json(["trypush", "m.zml"], { cwd: "local", code: 1 });
  assertEquals(proxy.requests[0].headers["proxy-authorization"], `Basic ${btoa("me:pw")}`);
});

scenario("what is stored for updates does not upset check, verify or rollback", async (box) => {
  for (const version of ["1", "2"]) {
    await publish(box, version, { v: version });
    await box.update("site");
  }
  const forUpdates = { precheck: "exit 1", retain: 2, health: "exit 1", window: "never" };
  store(box, { ...forUpdates, source: "../site", notify: "echo > ../notified" });
  await box.onApp(["check"]);
  await box.onApp(["check", "absent"], { code: 2 });
  assertEquals(box.exists("notified"), false);
  store(box, { ...forUpdates, to: "2", key: "absent.pub", layout: "versions" });
  await box.onApp(["verify"]);
  const env = { UPSTEP_TO: "2", UPSTEP_DRY_RUN: "true" };
  assertEquals((await box.onApp(["rollback"], { env })).to, "1");
  assertEquals(box.text("app/v"), "1");
});
