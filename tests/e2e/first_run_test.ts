import { assert, assertEquals, assertMatch } from "@std/assert";
import { freePort, HAS_EXECUTABLE, ON_WINDOWS, scenario } from "../support/sandbox.ts";
import { publish, SICK } from "../support/sites.ts";

const POSIX = { when: !ON_WINDOWS };
const CTL = { "bin/ctl": "#!/bin/sh\necho $1 >> ../log" };

for (const program of ["bin/ctl", 'sh "$UPSTEP_APP_DIR/bin/ctl"']) {
  scenario(`a first install brings its own ${program}`, POSIX, async (box) => {
    await publish(box, "1", CTL);
    const hooks = ["--stop", `${program} stop`, "--start", `${program} start`];
    const { warnings } = await box.refuses("site", [...hooks, ...SICK], 4, /health check/);
    assertEquals([warnings, box.text("log")], [[], "start\nstop\n"]);
    await box.update("site", hooks);
    box.assertApp(CTL);
    assertEquals(box.text("log"), "start\nstop\nstart\n");
  });
}

scenario("any other stop that fails still ends the update", POSIX, async (box) => {
  await publish(box, "1", { a: "1" });
  await box.refuses("site", ["--stop", "./typo"], 1, /--stop command exited with code 127/);
  await box.update("site");
  await publish(box, "2", CTL);
  await box.refuses("site", ["--stop", "bin/ctl stop"], 1, /--stop command exited with code 127/);
});

scenario("update names the folder that it changes", async (box) => {
  await publish(box, "1", { a: "1" });
  const { stdout, stderr } = await box.run(["update", "../site"], { cwd: "app" });
  assertMatch(stderr, /^Installing 1 in .*app$/m);
  assertMatch(stdout, /^Installed 1 in .*app \(/);
});

scenario("a command that only reads or reverts makes nothing in a mistyped folder", async (box) => {
  await publish(box, "1", { a: "1" });
  const commands = [
    [["rollback"], 1],
    [["recover"], 0],
    [["verify"], 2],
    [["verify", "--repair"], 2],
    [["status"], 0],
    [["check", "site"], 100],
    [["update", "site", "--dry-run"], 0],
  ];
  for (const [args, code] of commands) {
    const { stderr } = await box.run([...args, "--dir", "typo/app"], { code });
    if (args.length === 1) assertMatch(stderr, /app does not exist\. Check --dir/);
    await box.run([...args, "--dir", "app"], { code });
    assert(!box.exists("typo") && !box.exists("app/.upstep"), args.join(" "));
  }
});

scenario(
  "a mistake that the system refuses is reported with its place, its cause and a remedy",
  POSIX,
  async (box) => {
    await publish(box, "1", { a: "1" });
    box.write("", {
      "file": "",
      "odd/upstep.json/": "",
      "loop": "-> loop",
      "script": "#!/absent\n",
    });
    box.write("old", {
      "update.xml": `<updatelist><version release="1"><arch><exec executable="${
        box.path("script")
      }"/></arch></version></updatelist>`,
    });
    const taken = new URL(box.serve().url).host;
    const mistakes = [
      [["update", "site", "--dir", "file"], /--dir must be a folder, not "file"/],
      [
        ["update", "site", "--dir", "file/app"],
        /Cannot make the folder .*file\/app: Not a directory\. A part/,
      ],
      [
        ["update", "site", "--dir", "x".repeat(300)],
        /Cannot \w+ \/.*xxx.*: File name too long\. Use a shorter/,
      ],
      [["status", "--dir", "odd"], /Cannot read .*upstep.json: Is a directory\. A file is needed/],
      [["keygen", "loop/k"], /Cannot write .*loop\/k.key: Too many levels.*Correct the links/],
      [
        ["update", "old", "--dir", "app"],
        /Cannot run .*script: it, or the interpreter .* Check that/,
      ],
      [
        ["serve", "--dir", "app", "--listen", taken],
        /Cannot listen on 127.0.0.1, port \d+: Address .* use\. Stop/,
      ],
      [[
        "serve",
        "--dir",
        "app",
        "--listen",
        String(freePort()),
        "--cert",
        "file",
        "--tls-key",
        "file",
      ], /--cert and --tls-key are a PEM/],
    ];
    for (const [args, error] of mistakes) {
      const { stderr, code } = await box.start(args, { env: { UPSTEP_TOKEN: "t" } }).done;
      assertMatch(stderr, error);
      assert(code > 0 && !/os error|Unexpected/.test(stderr), stderr);
    }
    // A compiled program's runtime gives up there before any of the program runs.
    if (HAS_EXECUTABLE) return;
    const gone = `mkdir gone; cd gone; rmdir ../gone; ${box.upstep.join(" ")} status 2>&1 || true`;
    assertMatch(await box.shell(gone), /current (working )?(folder|directory)/);
  },
);
