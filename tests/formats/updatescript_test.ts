import { assertEquals, assertMatch } from "@std/assert";
import { splitArguments } from "../../lib/formats/updatescript/arguments.ts";
import { plan } from "../support/plans.ts";
import { scenario } from "../support/sandbox.ts";
import { script } from "../support/sites.ts";

const FROM = ["--from", "1.0"];

const ACCEPTED = {
  "any case and spacing": [
    " RELEASES {\n\t1.0,\n 2.0 \n}\nrelease : 1.0 {}\nRelease:\t2.0\n{\n downloadfile\t: a.exe , \n}",
    ["install a.exe"],
  ],
  "opaque versions": [
    "releases{\n1.0\n3.15\n3.2\n}\nrelease:3.2{\nDeleteFile: b\n}\nrelease:3.15{\nDeleteFile: a\n}",
    ["remove a", "remove b"],
  ],
  "comments": [script("; DeleteFile: x\n  ;DeleteFolder: y\n# z\nDeleteFile: z"), ["remove z"]],
  "quoted commas": [script('DownloadFile: "a, b.txt", "c, d.txt"'), ["install c, d.txt"]],
  "braces in a name": [script("DownloadFile: {guid}.dat\nDeleteFile: ${APPHOME}\\x"), [
    "install {guid}.dat",
    "remove x",
  ]],
  "a destination that a step creates": [script("CreateDirectory: bin\nDownloadFile: a.exe, bin"), [
    "mkdir bin",
    "install bin/a.exe",
  ]],
  "a superseded download": [script("DownloadFile: a", "DownloadFile: a"), ["install a"]],
  "a download that a program may read": [
    script("DownloadFile: a\nShellExecute: a,,,-wait", "DownloadFile: a"),
    ["install a", "exec a", "install a"],
  ],
  "a placeholder": [
    script("DeleteFile: a").replace("}", "[...]\n}"),
    ["remove a"],
    /:4: \[...\] is a placeholder/,
  ],
  "an unlisted section": [script("") + "release:9{\nDeleteFile: a\n}", [], /"9" is not listed/],
  "commands in the first release": [
    "releases{\n1.0\n}\nrelease:1.0{\nDeleteFile: a\n}",
    [],
    /first release/,
  ],
  "a section left open": [
    "releases{\n1.0\n2\n3\n}\nrelease:2{\nDeleteFile: a\nrelease:3{\nDeleteFile: b\n}",
    ["remove a", "remove b"],
    /:6: .*not closed/,
  ],
  "a destination that drops the extension": [
    script("DownloadFile: a.exe, bin"),
    ["install bin"],
    /without its extension/,
  ],
  "a fault in a release that is not applied": [
    "releases{\n0.9\n1.0\n2\n}\nrelease:1.0{\nOops: a\n}\nrelease:2{}",
    [],
    /unknown command/,
  ],
};

for (const [form, [text, steps, warning]] of Object.entries(ACCEPTED)) {
  scenario(`update script accepts ${form}`, async (box) => {
    const result = await plan(box, text, FROM);
    assertEquals([result.error, result.steps], [undefined, steps]);
    if (warning) assertMatch(result.warnings, warning);
  });
}

const REFUSED = [
  [script("DeleteFolder: a"), /:9: unknown command.*DeleteDirectory/],
  [script("DownloadFile: a, https://example.org/a"), /:9: a URL/],
  [script("DownloadFile: a, b, c"), /:9: .*too many parameters/],
  [script("DeleteFile: *.tmp"), /:9: .*wildcard/],
  [script("DeleteFile: \\a"), /:9: .*starts with a backslash/],
  [script("DeleteFile: C:\\a"), /:9: .*drive letter/],
  [script("DeleteFile: %UPSTEP_UNSET%\\a"), /:9: unknown variable %UPSTEP_UNSET%/],
  [script("DeleteFile: <Windows>\\a"), /:9: <Windows> has no value.*--set/],
  [script("DeleteFile: a ; old"), /:9: .*comment/],
  [script("DeleteDirectory:"), /:9: .*empty path/],
  [script("DownloadFile: a, absent\\"), /:9: the folder .* does not exist/],
  [script("RenameFile: absent, b"), /:9: cannot rename/],
  [script("ShellExecute: a, , -wait"), /:9: .*fourth parameter/],
  [script("DownloadFile: a, .upstep\\"), /:9: .*belongs to upstep/],
  [script("").replace("release:2.0", "release:2.00"), /:3: .*no section.*"2.00"/],
  [script("DeleteFile: a").slice(0, -2), /:8: the file ends inside/],
  ["Versionen {\n1.0\n}}", /:1: unknown header.*releases\{/],
  ["releases{\n2.0\n}", /"1.0" is not listed/],
];

scenario(
  "update script refuses what has two readings, with the line and the cause",
  async (box) => {
    for (const [text, error] of REFUSED) {
      assertMatch(
        (await plan(box, text, FROM)).error ?? text,
        error,
      );
    }
  },
);

scenario(
  "no plan removes the root, a home, a constant, the application folder or a parent",
  async (box) => {
    const sets = [
      "--set",
      `Fonts=${box.path("share/fonts")}`,
      "--set",
      `UserProfile=${box.path("home")}`,
    ];
    for (
      const path of [
        "/",
        "/usr",
        "/home/someone",
        ".",
        "..",
        "a\\..",
        "<InstallPath>",
        "<Fonts>",
        "<Fonts>\\..",
        "<UserProfile>",
      ]
    ) {
      assertMatch(
        (await plan(box, script(`DeleteDirectory: ${path}`), [...FROM, ...sets])).error ?? path,
        /refusing to remove/,
      );
    }
  },
);

scenario("--confine refuses programs and paths outside the folder", async (box) => {
  box.write("", { "app/out": "-> ../site" });
  for (
    const command of [
      "ShellExecute: a",
      "DeleteFile: ..\\a",
      "DeleteFile: out\\a",
      "CopyFile: ..\\site\\manifest, a",
    ]
  ) {
    assertEquals((await plan(box, script(command), [...FROM, "--confine"])).code, 3, command);
  }
});

Deno.test("arguments are split as Windows does", () => {
  const cases = {
    'a "b c"  ""': ["a", "b c", ""],
    'a\\b "c\\\\" \\"d': ["a\\b", "c\\", '"d'],
    '"a ""b"" c"': ['a "b" c'],
    '/D="x y"z': ["/D=x yz"],
  };
  for (const [line, args] of Object.entries(cases)) assertEquals(splitArguments(line), args);
});
