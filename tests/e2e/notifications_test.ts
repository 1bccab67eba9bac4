import { assert, assertEquals, assertMatch } from "@std/assert";
import { join } from "@std/path";
import { listFolder } from "../../lib/fs/files.ts";
import { ROOT } from "../../scripts/shell.ts";
import { scenario } from "../support/sandbox.ts";
import { file, jupidator, publish, SICK } from "../support/sites.ts";
import { modeOf, readTree } from "../support/trees.ts";

const SECRET = "T0/s3cret-hook";

/** `take` gives the bodies that it has accepted since the last call. */
function webhook(box) {
  const hook = { status: 200, bodies: [], take: () => hook.bodies.splice(0) };
  const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, async (request) => {
    const body = await request.json();
    const isRight = request.method === "POST" && request.url.endsWith(SECRET) &&
      request.headers.get("content-type") === "application/json";
    if (hook.status === 200 && isRight) hook.bodies.push(body);
    return new Response(null, { status: hook.status, headers: { location: "/elsewhere" } });
  });
  box.defer(hook.close = () => server.shutdown());
  return Object.assign(hook, { url: `http://127.0.0.1:${server.addr.port}/${SECRET}` });
}

scenario(
  "each change and each new failure is reported once, and so is the recovery",
  async (box) => {
    const [hook, server] = [webhook(box), box.serve()];
    await publish(box, "1", { v: "1" });
    await box.onApp(["init", server.url, "--notify", hook.url, "--retries", "0"]);
    const told = async (
      args,
      code = 0,
    ) => (await box.onApp(args, { code }), hook.take().map(({ event }) => event).join());
    await box.onApp(["update"]);
    const [{ text, host, folder, status, to, steps }] = hook.take();
    assertEquals([text, host, folder, status, to, steps.length], [
      `upstep on ${host}, ${box.app}: installed 1.`,
      Deno.hostname(),
      box.app,
      "updated",
      "1",
      1,
    ]);
    assertEquals(await told(["update"]), "");

    for (const [status, code, news] of [[500, 75, "failed"], [503, 75, ""], [403, 1, "failed"]]) {
      server.script = () => ({ status, body: "" });
      assertEquals(await told(["update"], code), news);
    }
    server.script = () => undefined;
    assertEquals([
      await told(["update", "--dry-run"]),
      await told(["update"]),
      await told(["update"]),
    ], ["", "recovered", ""]);

    await publish(box, "2", { v: "2" });
    assertEquals([await told(["update", ...SICK], 4), await told(["update"])], ["rolled-back", ""]);
    assertEquals([await told(["update", "--to", "2"]), await told(["rollback"])], [
      "updated",
      "rolled-back",
    ]);
    assertEquals(await told(["rollback", "--to", "9"], 2), "");
    assertEquals(await told(["update", "--key", "missing.pub"], 2), "failed");
  },
);

scenario(
  "a notice that is not taken is a warning and is sent later, and its address is never shown",
  async (box) => {
    const hook = webhook(box);
    await publish(box, "1", { v: "1" });
    const runs = [
      await box.onApp(["init", "site", "--notify", hook.url, "--start", "env > ../env"]),
    ];
    const update = async (options) =>
      runs[runs.push(await box.onApp(["update", "--verbose"], options)) - 1].warnings.join();
    hook.status = 500;
    assertMatch(await update(), /not sent, and the next run tries again.*HTTP 500/);
    hook.status = 302;
    await publish(box, "2", { v: "2" });
    assertMatch(await update({ env: { UPSTEP_NOTIFY: hook.url } }), /HTTP 302/);
    hook.status = 200;
    assertEquals([await update(), hook.take().map(({ to }) => to)], ["", ["1", "2"]]);
    assertEquals([await update(), hook.take()], ["", []]);
    await hook.close();
    await publish(box, "3", { v: "3" });
    assertMatch(await update(), /not sent.*its address/);

    runs.push(
      await box.onApp(["init", "--notify", `hooks.example.org/${SECRET}`], { code: 2 }),
      await box.onApp(["timer", "print"]),
    );
    const { notify, ...state } = readTree(box.path("app/.upstep"));
    assert(
      !JSON.stringify([runs, state, box.text("app/upstep.json"), box.text("env")]).includes(SECRET),
    );
    assertEquals([notify, modeOf(box.path("app/.upstep/notify"))], [`${hook.url}\n`, "600"]);
  },
);

const HOSTILE = '2"} 1\\ <!channel> @all $(touch pwned)';

function hostileSite(box) {
  const version = HOSTILE.replace('"', "&quot;").replace("<", "&lt;").replaceAll("$", "$$$$");
  box.write("site", {
    "a": "a",
    "update.xml": jupidator([file("a", "a")]).replace('version="1.0"', `version="${version}"`),
  });
}

scenario("a command gets the result on standard input, and a version stays text", async (box) => {
  hostileSite(box);
  const flags = ["--notify", "cat > ../told; test -e ../ready", "--metrics", "m.prom"];
  assertMatch((await box.update("site", flags)).stderr, /--notify command exited with code 1/);
  box.write("", { ready: "" });
  assertEquals((await box.update("site", flags)).warnings, []);
  const { to, text } = JSON.parse(box.text("told"));
  assertEquals([to, box.exists("app/pwned")], [HOSTILE, false]);
  assertMatch(text, /installed .* ‹!channel› @ all/);
  assert(box.text("m.prom").includes('version="2\\"} 1\\\\ <!channel>'));
});

function gauges(box) {
  const lines = box.text("metrics/app.prom").matchAll(
    /^upstep_(\w+)\{folder="[^"]*"(?:,version="(.*)")?\} (\d+)$/gm,
  );
  return Object.fromEntries(
    lines.map((
      [, name, version, value],
    ) => [name.replace(/_(timestamp_seconds|info)$/, ""), version ?? Number(value)]),
  );
}

scenario("the metrics follow every run", async (box) => {
  await box.json(["keygen", "k"]);
  const release = (version) =>
    publish(box, version, { version }, ["--sign-key", "k.key", "--expires", "30d"]);
  await release("1");
  await box.onApp(["init", "site", "--key", "k.pub", "--metrics", "metrics/app.prom"]);
  assertMatch((await box.onApp(["update"])).stderr, /metrics are not written.*metrics/);
  box.write("metrics", {});
  await box.shell(`umask 077; ${box.upstep.join(" ")} update --dir app`);
  const { last_check, last_success, signature_expiry, ...rest } = gauges(box);
  assertEquals(rest, {
    version: "1",
    update_waiting: 0,
    update_stalled: 0,
    version_held: 0,
    application_down: 0,
    version_withdrawn: 0,
    last_run_failed: 0,
    rolled_back: 0,
  });
  assertEquals([last_success, Math.round((signature_expiry - last_check) / 86_400)], [
    last_check,
    30,
  ]);
  assertEquals([modeOf(box.path("metrics/app.prom")), listFolder(box.path("metrics"))], ["644", [
    "app.prom",
  ]]);

  await release("2");
  const after = async (args, code = 0) => {
    await box.onApp(args, { code });
    const { version, update_waiting, last_run_failed, rolled_back } = gauges(box);
    return [version, update_waiting, last_run_failed, rolled_back].join(" ");
  };
  assertEquals(await after(["check"], 100), "1 1 0 0");
  assertEquals(await after(["update", "--download-only"]), "1 1 0 0");
  assertEquals(await after(["update", ...SICK], 4), "1 0 1 1");
  assertEquals(await after(["update", "--to", "2"]), "2 0 0 0");
  const good = gauges(box);
  Deno.renameSync(box.site, box.path("away"));
  assertEquals(await after(["update"], 2), "2 0 1 0");
  assertEquals([gauges(box).last_success, gauges(box).signature_expiry], [
    good.last_success,
    good.signature_expiry,
  ]);
  assertEquals(await after(["rollback"]), "1 0 0 1");
  box.write("app/.upstep", { "state.json": "damaged" });
  assertEquals(await after(["update"], 1), " 0 1 1");
});

scenario("promtool accepts the metrics, and the manual's rules fire on them", {
  needs: ["promtool"],
}, async (box) => {
  hostileSite(box);
  await box.json(["keygen", "k"]);
  await box.json(["sign", "site/update.xml", "--sign-key", "k.key", "--expires", "30d"]);
  await box.update("site", ["--key", "k.pub", "--metrics", "m.prom"]);
  await box.shell("promtool check metrics < m.prom");

  const [, rules] = /```yaml\n(.*?)```/s.exec(
    Deno.readTextFileSync(join(ROOT, "docs/monitoring.md")),
  );
  const series = [...box.text("m.prom").matchAll(/^upstep_\w+/gm)].map(([name]) => ({
    series: name,
    values: "1x600",
  }));
  const firing = (alertname) => ({ alertname, eval_time: "9h", exp_alerts: [{ exp_labels: {} }] });
  const tests = [{
    interval: "1m",
    input_series: series,
    alert_rule_test: [...rules.matchAll(/alert: (\w+)/g)].map(([, name]) => firing(name)),
  }];
  box.write("", {
    "rules.yml": rules,
    "test.yml": JSON.stringify({ rule_files: ["rules.yml"], tests }),
  });
  assertEquals(tests[0].alert_rule_test.length, 4);
  await box.shell("promtool test rules test.yml");
});

scenario("the timer's sandbox has room for the metrics and for a command", async (box) => {
  const unit = async (settings, flags = []) => {
    box.write("app", {
      "upstep.json": JSON.stringify({ source: "github:o/r", confine: true, ...settings }),
    });
    const { units } = await box.onApp([
      "timer",
      "print",
      "--unit-dir",
      "units",
      "--name",
      "u",
      ...flags,
    ]);
    return units["u.service"] + units["u.timer"];
  };
  assertMatch(
    await unit({
      metrics: "/var/lib/m/app.prom",
      notify: "credential:hook",
      window: ["Sat 02:00-03:00"],
    }),
    /LoadCredential=hook:\S+\n.*ReadWritePaths=-\/var\/lib\/m\nProtectSystem=strict.*OnCalendar=Sat \*-\*-\* 02:00:00/s,
  );
  for (const key of ["notify", "precheck"]) {
    assertMatch(await unit({ [key]: "true" }), /ProtectSystem=full/);
  }
  assertMatch(
    await unit({}, ["--window", "Sun", "--metrics", "/m/a.prom"]),
    /update --window Sun --metrics \/m\/a.prom --dir.*OnCalendar=Sun/s,
  );
});
