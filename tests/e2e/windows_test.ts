import { assertEquals, assertMatch } from "@std/assert";
import { copyProgram } from "../support/programs.ts";
import { ON_WINDOWS, scenario, until } from "../support/sandbox.ts";
import { file, jupidator, script, SICK, SITES } from "../support/sites.ts";
import { readTree } from "../support/trees.ts";

const WINDOWS = { when: ON_WINDOWS };
const windowsPath = (path) => `Z:${path.replaceAll("/", "\\")}`;

scenario(
  "windows: known folders come from the system, and drive letters work",
  WINDOWS,
  async (box) => {
    box.write("site", {
      "updatescript.ini": script("DownloadFile: a, <Fonts>\nDownloadFile: a, <appdata>"),
    });
    const { steps } = await box.update("site", ["--dry-run"]);
    assertMatch(
      steps.map(({ path }) => path).join(" "),
      /^C:\\windows\\Fonts\\a C:\\users\\.*\\Roaming\\a$/i,
    );
    box.write("site", {
      "updatescript.ini": script(`DownloadFile: a, ${windowsPath(box.write("other", {}))}\\`),
      "Updates/a": "a",
    });
    await box.update("site");
    assertEquals(box.text("other/a"), "a");
  },
);

scenario("windows: paths ignore case, and reserved names are refused", WINDOWS, async (box) => {
  box.write("app", { "Lib/a.dll": "old", "readme.txt": "text" });
  for (const name of ["NUL.txt", "a:stream", ".UPSTEP\\state.json"]) {
    box.write("site", {
      "updatescript.ini": script(`DownloadFile: a.dll, Lib\\..\\${name}`),
      "Updates/a.dll": "new",
    });
    await box.refuses("site", [], 2, /reserved name|belongs to upstep/);
  }
  box.write("site", {
    "updatescript.ini": script("DownloadFile: a.dll, LIB\nRenameFile: readme.txt, README.txt"),
  });
  await box.update("site");
  box.assertApp({ "Lib/a.dll": "new", "README.txt": "text" });
});

scenario("windows: a batch file's arguments stay text", WINDOWS, async (box) => {
  box.write("site", {
    "updatescript.ini": script(
      'DownloadFile: my show.bat\nShellExecute: my show.bat, plain "a b" x&echo>injected, ., -wait',
    ),
    "Updates/my show.bat": "@echo off\r\necho %1 %2 %3 >..\\log\r\n",
  });
  await box.update("site");
  assertEquals([box.text("log").trim(), box.exists("app/injected")], [
    'plain "a b" "x&echo>injected"',
    false,
  ]);
});

scenario("windows: a running program is replaced, and killed", WINDOWS, async (box) => {
  const mark = crypto.randomUUID();
  copyProgram(box.upstep.at(-1), box.path("app/tool.exe"));
  const running = box.spawn([
    ...box.upstep.with(-1, box.path("app/tool.exe")),
    "serve",
    "--dir",
    mark,
    "--listen",
    "0",
  ], { env: { UPSTEP_TOKEN: "t" } });
  await until(() => running.stderr.includes("Listening"));
  box.write("site", {
    "update.xml": jupidator([file("tool.exe", "new"), `<kill process="${mark}"/>`]),
    "tool.exe": "new",
  });
  await box.update("site", ["--to", "1.0"]);
  assertEquals([box.text("app/tool.exe"), running.ended], ["new", false]);
  await box.update("site");
  await until(() => running.ended);
});

scenario(
  "windows: a file that stays locked fails the update, which is undone",
  WINDOWS,
  async (box) => {
    box.write("site", SITES.jupidator({ a: "new", locked: "new" }));
    box.write("app", { a: "old", locked: "old" });
    // cmd.exe holds a file that it redirects from, and lets no one rename it.
    box.write("", { "hold.bat": "@echo off\r\necho held 1>&2\r\nping -n 60 127.0.0.1 >NUL\r\n" });
    const holder = box.spawn([...box.upstep.slice(0, -1), "cmd", "/c", "hold.bat < app\\locked"]);
    await until(() => holder.stderr.includes("held"));
    await box.refuses("site", [], 1, /locked/);
    assertEquals(box.exists("app/.upstep/journal.json"), false);
  },
);

scenario("windows: an undo and a rollback set the operator's files aside", WINDOWS, async (box) => {
  box.write("site", SITES.zml({ "d/a": "new" }));
  box.write("app", { "d/a": "old" });
  await box.update("site", ["--start", "findstr old d\\a || echo started> d\\a", ...SICK], {
    code: 4,
  });
  box.assertApp({ "d/a": "old" });
  box.write("site", SITES.zml({ "d/a": "fixed" }));
  await box.update("site");
  box.write("app", { "d/a": "edited" });
  await box.onApp(["rollback"]);
  box.assertApp({ "d/a": "old" });
  assertEquals(readTree(box.path("app/.upstep/set-aside")), {
    "d/a": "started\r\n",
    "d/a.1": "old",
    "d/a.2": "edited",
  });
});

scenario(
  "windows: data goes back with a release that fails, and with a rollback",
  WINDOWS,
  async (box) => {
    const before = { db: "rows", "sub/a": "a" };
    const data = box.write("data", before);
    const flags = [
      "--data",
      "..\\data",
      "--start",
      "if %UPSTEP_PHASE%==update echo migrated>..\\data\\db",
    ];
    box.write("site", SITES.zml({ version: "1" }));
    await box.update("site");
    box.write("site", SITES.zml({ version: "2" }));
    await box.update("site", [...flags, ...SICK], { code: 4 });
    assertEquals([readTree(data), (await box.onApp(["status"])).setAside.length], [before, 1]);
    box.write("site", SITES.zml({ version: "3" }));
    await box.update("site", flags);
    assertMatch(box.text("data/db"), /migrated/);
    await box.onApp(["rollback", "--with-data"]);
    assertEquals(readTree(data), before);
  },
);
