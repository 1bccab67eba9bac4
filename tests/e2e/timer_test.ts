import { assert, assertEquals, assertMatch } from "@std/assert";
import { listFolder } from "../../lib/fs/files.ts";
import { weakLinkTo } from "../../lib/fs/replaceable.ts";
import { IS_ROOT, OTHER_USER, scenario } from "../support/sandbox.ts";

// What the units do is tested under a real systemd, in tests/live. These read what is written.

const AWKWARD = "my app 100% $HOME";
const ANALYZE = { needs: ["systemd-analyze"] };

function timer(box, action, flags = [], options = {}) {
  return box.onApp(["timer", action, "--unit-dir", "units", ...flags], options);
}

function configure(box, settings = {}, folder = "app") {
  box.write(folder, {
    "upstep.json": JSON.stringify({ source: "https://a.invalid/", ...settings }),
  });
}

scenario("what is typed reaches the update, with an awkward path quoted", async (box) => {
  configure(box, { caFile: "credential:ca" }, AWKWARD);
  const flags = [
    "--dir",
    AWKWARD,
    "--name",
    "u",
    "--every",
    "15m",
    "--service",
    "a.socket",
    "--confine",
  ];
  const print = async (...more) =>
    (await box.json(["timer", "print", "--unit-dir", "units", ...flags, ...more])).units;
  const units = await print("--header-file", "h");
  const line = `update --service a.socket --confine --header-file ${
    box.path("h")
  } --dir "${box.root}/my app 100%% $$HOME"\n`;
  assert(units["u.service"].includes(line), units["u.service"]);
  assertMatch(units["u.timer"], /OnCalendar=.*0\/15.*RandomizedDelaySec=225/s);
  assertMatch(units["u-recover.service"], /Before=u.service a.service.*RequiredBy=a.service/s);
  assertMatch(
    (await print("--user", "--header-file", "credential:k"))["u.service"],
    /--user --confine --header-file credential:k --dir.*LoadCredential=k:%E\/credstore\/k\nLoadCredential=ca:/s,
  );
});

scenario(
  "flags that cannot take effect are refused, and another's unit is never touched",
  async (box) => {
    configure(box);
    box.write("units", { "theirs.service": "[Service]" });
    const refusals = [
      [["--user", "--run-as", "nobody"], /Leave out --run-as/],
      [["--run-as", "a\nExecStart=x"], /a user's name/],
      [["--recover-at-boot", "--no-recover-at-boot"], /not both/],
      [["--every", "10ms"], /a second or more/],
      [["--name", "app", "--service", "app"], /the application's own unit/],
      [["--name", "theirs"], /not a unit of upstep's/],
      [["--header-file", "credential:a b"], /credential:NAME/],
    ];
    for (const [flags, error] of refusals) await timer(box, "install", flags, { code: 2, error });
    await timer(box, "remove", ["--name", "theirs"], { code: 2 });
    assertEquals(listFolder(box.path("units")), ["theirs.service"]);
  },
);

scenario(
  "installing again replaces all of a folder's units, and no other folder's",
  async (box) => {
    const files = () => listFolder(box.path("units")).join(" ");
    for (const folder of ["app", "app2"]) configure(box, {}, folder);
    await box.json([
      "timer",
      "install",
      "--dir",
      "app2",
      "--unit-dir",
      "units",
      "--name",
      "z",
      "--recover-at-boot=false",
    ]);
    await timer(box, "install", ["--name", "a", "--run-as", "nobody", "--service", "x"]);
    assertEquals(
      files(),
      "a-control.socket a-control@.service a-recover.service a.service a.timer z.service z.timer",
    );
    await timer(box, "install", ["--name", "a", "--no-recover-at-boot"]);
    assertEquals(files(), "a.service a.timer z.service z.timer");
    await timer(box, "install", ["--name", "b"]);
    assertEquals(files(), "b-recover.service b.service b.timer z.service z.timer");
    await timer(box, "remove");
    assertEquals(files(), "z.service z.timer");
  },
);

scenario("root is warned of what another user can replace", { when: IS_ROOT }, async (box) => {
  configure(box);
  const config = box.path("app/upstep.json");
  const weakLinks = [];
  for (
    const [path, change] of [[config, "chmod 666"], [config, `chown ${OTHER_USER}`], [
      box.app,
      `chgrp ${OTHER_USER} $0; chmod g+w`,
    ], [box.root, "chmod 777"]]
  ) {
    assertEquals(weakLinkTo(config), undefined);
    await box.shell(`sh -c '${change} $0' ${path}`);
    weakLinks.push(weakLinkTo(config));
    await box.shell(`chown 0:0 ${path}; chmod go-w ${path}`);
  }
  assertEquals(weakLinks, [config, config, box.app, box.root]);
  Deno.chownSync(box.app, OTHER_USER, OTHER_USER);
  assertMatch((await timer(box, "install")).warnings.join(), /can replace .*--run-as USER/);
  assertEquals((await timer(box, "install", ["--run-as", String(OTHER_USER)])).warnings, []);
  assertMatch(
    (await timer(box, "install", ["--run-as", "nobody"])).warnings.join(),
    /does not own/,
  );
});

scenario("systemd-analyze accepts the units with no warning", ANALYZE, async (box) => {
  const variants = [["--every", "90m"], ["--every", "1d", "--confine"], [
    "--every",
    "5s",
    "--run-as",
    "daemon",
    "--service",
    "x",
  ]];
  for (const flags of variants) {
    await box.json(["timer", "install", "--dir", AWKWARD, "--unit-dir", "units", ...flags]);
    assertEquals(await box.shell("systemd-analyze verify units/*"), "");
  }
});

scenario("with --confine, systemd-analyze security gives 4.0 or less", ANALYZE, async (box) => {
  for (
    const settings of [{}, { service: "a", health: "http://a.invalid/" }, { stop: "a", start: "b" }]
  ) {
    configure(box, { confine: true, ...settings });
    await timer(box, "install", ["--name", "u"]);
    const report = await box.shell("systemd-analyze security --offline=true units/u.service");
    const exposure = Number(/level for u.service: ([\d.]+)/.exec(report)[1]);
    assert(exposure <= 4, `${JSON.stringify(settings)}: ${exposure}`);
  }
});

scenario(
  "the units may write beside the data, and recover once its mount and database are there",
  async (box) => {
    const data = box.path("var/store");
    configure(box, { data: [data, "own"], backup: "true", restore: "true", confine: true });
    const { units } = await timer(box, "print", ["--name", "u", "--service", "a"]);
    assertEquals(units["u.service"].match(/(?<=^ReadWritePaths=).*/gm), [
      box.app,
      `-${box.path("var")}`,
    ]);
    assertMatch(units["u-recover.service"], new RegExp(`^RequiresMountsFor=.* ${data} `, "m"));
    assertMatch(units["u-recover.service"], /^After=basic.target\nBefore=u.service a.service$/m);
  },
);
