import { assert, assertEquals, assertMatch } from "@std/assert";
import { listFolder } from "../../lib/system/files.ts";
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

scenario("--service stops and starts the unit", async (box) => {
  await installed(box);
  box.write("bin", { systemctl: `#!/bin/sh\necho "$*" >> ${box.path("log")}` });
  await box.update("site", ["--service", "app@1"]);
  assertEquals(box.text("log"), "stop app@1\nstart app@1\n");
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
    assertEquals({ ...config, app: "" }, {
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

const AWKWARD = "my app 100% $HOME";

scenario(
  "the timer's units quote an awkward path; install and remove drive systemctl",
  async (box) => {
    box.write(AWKWARD, {
      "upstep.json": '{"source": "../site", "service": "app", "headerFile": "credential:key"}',
    });
    box.write("bin", { systemctl: `#!/bin/sh\necho "$*" >> ${box.path("log")}` });
    const flags = ["--dir", AWKWARD, "--name", "u", "--recover-at-boot", "--every", "15m"];
    const { units } = await box.json(["timer", "print", ...flags]);
    assert(units["u.service"].includes(`update --dir "${box.root}/my app 100%% $$HOME"\n`));
    assertMatch(
      units["u.service"],
      /network-online.target.*Type=oneshot.*TimeoutStartSec.*LoadCredential=key/s,
    );
    assertMatch(units["u.timer"], /OnCalendar=.*0\/15.*RandomizedDelaySec=225\nPersistent=true/s);
    assertMatch(units["u-recover.service"], /Before=u.service app.service.*recover --no-restart/s);
    await box.json(["timer", "install", "--user", ...flags]);
    assertEquals(listFolder(box.path("home/config/systemd/user")), [
      "u-recover.service",
      "u.service",
      "u.timer",
    ]);
    await box.json(["timer", "remove", "--user", ...flags]);
    assertEquals(listFolder(box.path("home/config/systemd/user")), []);
    assertEquals(
      box.text("log").replaceAll("--user ", ""),
      "daemon-reload\nenable --now u.timer u-recover.service\ndisable --now u.timer u-recover.service\ndaemon-reload\n",
    );
  },
);

scenario(
  "systemd-analyze accepts the units with no warning",
  { needs: ["systemd-analyze"] },
  async (box) => {
    for (const every of ["1h", "90m", "1d", "5m"]) {
      await box.json([
        "timer",
        "install",
        "--dir",
        AWKWARD,
        "--unit-dir",
        "units",
        "--recover-at-boot",
        "--every",
        every,
      ]);
      assertEquals(await box.shell("systemd-analyze verify units/*"), "");
    }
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
