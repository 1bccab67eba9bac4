import { assert, assertEquals, assertMatch } from "@std/assert";
import { listFolder } from "../../lib/fs/files.ts";
import { freePort, scenario, until } from "../support/sandbox.ts";
import { publish, SITES } from "../support/sites.ts";
import { modeOf } from "../support/trees.ts";

const HOOKS = [
  "--stop",
  "echo stop $(cat v) >> ../log",
  "--start",
  "echo start $(cat v) >> ../log",
];

async function installed(box) {
  await publish(box, "1", { v: "1" });
  await box.update("site");
  await publish(box, "2", { v: "2" });
}

scenario(
  "a real service is updated, rolled back from a bad release, left alone, and updated again",
  async (box) => {
    const port = freePort();
    const service = (version, status) => ({
      "main.js":
        `Deno.serve({ hostname: "127.0.0.1", port: ${port} }, () => new Response("${version}", { status: ${status} }));`,
    });
    const health = `http://127.0.0.1:${port}/`;
    const answer = async () =>
      await (await fetch(health, { headers: { connection: "close" } })).text();
    const stop = "if [ -f ../pid ]; then kill -9 $(cat ../pid); rm ../pid; sleep 0.2; fi";
    box.defer(() => box.shell(stop, { cwd: "app" }));
    const server = box.serve();
    await publish(box, "1", service(1, 200));
    await box.onApp([
      "init",
      server.url,
      "--stop",
      stop,
      "--start",
      `${Deno.execPath()} run -A main.js & echo $! > ../pid`,
      "--health",
      health,
    ]);
    const update = (flags = [], options = {}) =>
      box.json(["update", ...flags], { cwd: "app", ...options });
    await update();
    await publish(box, "2", service(2, 200));
    await update();
    assertEquals(await answer(), "2");

    await publish(box, "3", service(3, 500));
    assertEquals(
      (await update(["--health-timeout", "2"], { code: 4, error: /health check did not pass/ }))
        .status,
      "rolled-back",
    );
    assertEquals(await until(() => answer().catch(() => false)), "2");
    server.takePaths();
    const skipped = await update();
    assertEquals([skipped.status, server.takePaths()], ["current", ["stable.json"]]);
    assertMatch(skipped.warnings[0], /Version 3 was rolled back/);
    const status = await box.onApp(["status"]);
    assertEquals([
      status.version,
      status.source,
      status.lastError.code,
      status.history.map(({ to }) => to),
    ], ["2", server.url, "unhealthy", ["3", "2", "1"]]);

    await publish(box, "4", service(4, 200));
    await update();
    assertEquals(await answer(), "4");
  },
);

scenario(
  "the application is stopped only after staging, and not at all when nothing changes",
  async (box) => {
    box.write("site", { ...SITES.zml({ v: "2" }), v: "x" });
    box.write("app", { v: "1" });
    await box.refuses("site", HOOKS, 3);
    box.write("site", { v: "2" });
    await box.update("site", HOOKS);
    await box.update("site", HOOKS);
    assertEquals(box.text("log"), "stop 1\nstart 2\n");
  },
);

scenario(
  "a failed health check stops, restores and starts; --to tries the release again",
  async (box) => {
    await installed(box);
    await box.refuses(
      "site",
      [...HOOKS, "--health", "echo sick; false", "--health-timeout", "0.2"],
      4,
      /sick/,
    );
    assertEquals(box.text("log"), "stop 1\nstart 2\nstop 2\nstart 1\n");
    box.write("app", { "upstep.json": '{"to": "2"}' });
    assertEquals((await box.onApp(["check", "site"])).status, "current");
    await box.update("site", [
      "--to",
      "2",
      "--health",
      "echo >> ../tries; test $(wc -l < ../tries) = 3",
    ]);
    box.assertApp({ v: "2" });
  },
);

scenario("a stop that fails changes nothing; a start that fails goes back", async (box) => {
  await installed(box);
  await box.refuses(
    "site",
    ["--stop", "false", "--start", "touch ../started"],
    1,
    /--stop command exited with code 1/,
  );
  assert(box.exists("started"));
  await box.refuses("site", ["--start", "false"], 1, /does not start either/);
  await box.refuses("site", ["--start", "grep -q 1 v"], 4, /--start command exited/);
});

scenario("a crash before the health check has passed goes back", async (box) => {
  await installed(box);
  const { signal } = await box.start([
    "update",
    "site",
    "--dir",
    "app",
    "--health",
    "kill -9 $PPID",
  ]).done;
  assertEquals([signal, box.text("app/v")], ["SIGKILL", "2"]);
  await box.onApp(["recover"]);
  box.assertApp({ v: "1" });
});

/** The application starts only while `../may-start` exists, and its stop fails if it is not running. */
const FRAIL = ["--stop", "rm ../running", "--start", "[ -e ../may-start ] && touch ../running"];

scenario(
  "an application that stays down fails every run and shows in status, until it starts",
  async (box) => {
    await installed(box);
    box.write("", { "running": "", "may-start": "" });
    const killer = ["--health", "rm -f ../may-start; false", "--health-timeout", "1ms"];
    const down = { code: 1, error: /The application is down\. The --start command exited/ };
    const first = await box.update("site", [...FRAIL, ...killer], down);
    assertMatch(first.error.message, /health check did not pass/);
    box.assertApp({ v: "1" });
    // These runs are not told how to start it, and one cannot even reach its source.
    for (const source of ["site", `http://127.0.0.1:${freePort()}/`]) {
      assertEquals((await box.update(source, ["--retries", "0"], down)).status, "failed");
    }
    const status = await box.onApp(["status"]);
    assertEquals([first.status, status.status, status.rejected], ["failed", "failed", ["2"]]);
    assertMatch(status.down.reason, /--start command exited/);
    assertMatch((await box.run(["status", "--dir", "app"])).stdout, /^Application: down since/m);
    box.write("", { "may-start": "" });
    assertEquals((await box.update("site")).status, "current");
    assertEquals([box.exists("running"), (await box.onApp(["status"])).down], [true, null]);
  },
);

scenario(
  "a new release fixes an application that is down, and a healthy one is left alone",
  async (box) => {
    await installed(box);
    box.write("", { running: "" });
    await box.refuses("site", FRAIL, 1, /does not start either.*is down/s);
    await box.update("site", [...HOOKS, "--health", "true", "--to", "1"]);
    assertEquals([box.exists("log"), (await box.onApp(["status"])).down], [false, null]);

    box.write("", { running: "" });
    await box.refuses("site", FRAIL, 1, /is down/);
    await publish(box, "3", { v: "3" }, ["--run", "touch ../may-start"]);
    assertEquals((await box.update("site", FRAIL)).to, "3");
    assert(box.exists("running"));
  },
);

scenario("recover --no-restart needs no sound upstep.json", async (box) => {
  await installed(box);
  await box.start(["update", "site", "--dir", "app", "--health", "kill -9 $PPID"]).done;
  box.write("app", { "upstep.json": "{" });
  await box.onApp(["recover", "--no-restart"]);
  box.assertApp({ v: "1" });
});

scenario("a rollback is remembered, and only one old version is kept", async (box) => {
  await installed(box);
  await box.update("site");
  await publish(box, "3", { v: "3" });
  await box.update("site");
  assertEquals(listFolder(box.path("app/.upstep/transactions")).length, 1);
  await box.onApp(["rollback", ...HOOKS]);
  assertEquals([box.text("log"), (await box.update("site")).status], [
    "stop 3\nstart 2\n",
    "current",
  ]);
  await box.onApp(["verify"]);
  await box.onApp(["rollback"], { code: 1, error: /no previous version/ });
});

scenario(
  "init checks the source, and keeps secrets out of upstep.json",
  async (box) => {
    await publish(box, "1", { v: "1" });
    const server = box.serve();
    await box.onApp(["init", `${server.url}absent.xml`], { code: 1 });
    assert(!box.exists("app/upstep.json"));
    await box.onApp([
      "init",
      server.url.replace("//", "//me:s3cret@"),
      "--header",
      "X-Key: s3cret",
      "--no-launch",
      "--set",
      "A=b=c",
    ]);
    const config = JSON.parse(box.text("app/upstep.json"));
    assertEquals({ ...config, app: "", keepEdited: [] }, {
      keepEdited: [],
      source: server.url,
      set: { A: "b=c" },
      noLaunch: true,
      headerFile: ".upstep/headers",
      app: "",
    });
    assertEquals(modeOf(box.path("app/.upstep/headers")), "600");
    server.takePaths();
    await box.onApp(["update"]);
    assert(
      server.requests.every(({ headers }) =>
        headers["x-key"] === "s3cret" && headers.authorization
      ),
    );
    box.write("credentials", { headers: "X-Key: from systemd\n" });
    await box.onApp(["update", "--header-file", "credential:headers"], {
      env: { CREDENTIALS_DIRECTORY: box.path("credentials") },
    });
    assertEquals(server.requests.at(-1).headers["x-key"], "from systemd");
  },
);

scenario("under the journal, lines carry their priority", {
  needs: ["stat"],
  when: Deno.build.os === "linux",
}, async (box) => {
  box.write("site", SITES.updatescript({}));
  await box.shell(
    `touch log; JOURNAL_STREAM=$(stat -c %d:%i log) ${
      box.upstep.join(" ")
    } update site --dir app --start false >> log 2>&1; ${
      box.upstep.join(" ")
    } nonsense 2>> log || true`,
  );
  assertEquals(box.text("log").match(/^<\d>\w+|^error/gm), [
    "<4>warning",
    "<6>Updating",
    "<6>Updated",
    "error",
  ]);
});
