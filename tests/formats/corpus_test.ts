// Manifests and releases that people published. They are not part of the project, so these tests need
// UPSTEP_TEST_CORPUS, or a `shared/corpus` folder beside the checkout. No URL in them is opened.
import { assert, assertEquals, assertMatch } from "@std/assert";
import { join } from "@std/path";
import { statOf } from "../../lib/fs/files.ts";
import { splitTag } from "../../lib/sources/releases/tags.ts";
import { ROOT } from "../../scripts/shell.ts";
import { chosenFiles } from "../support/file_choice.ts";
import { plan } from "../support/plans.ts";
import { scenario } from "../support/sandbox.ts";
import { readTree } from "../support/trees.ts";

const CORPUS = Deno.env.get("UPSTEP_TEST_CORPUS") ?? join(ROOT, "..", "shared", "corpus");
const PRESENT = { when: statOf(CORPUS) !== undefined };
const read = (name) => Deno.readFileSync(join(CORPUS, name));

/** The version reached, the files installed and a warning; or the refusal. */
const SCRIPTS = {
  "01": ["1.0.0"],
  "02": ["1.5", "TestProgram.exe", /:7: \[...\]/],
  "03": ["1.1", "operation.exe"],
  "04": ["1.0", "", /:8: .*first release/],
  "05": ["2.1", "hunzbrowser.exe"],
  "06": ["3.1", "", /:6: .*first release/],
  "07": ["1.0"],
  "08": /:197: the folder \S+Resources does not exist/,
  "09": ["1.2.2"],
  "10": ["1.1"],
  "11": ["1.1", "versie1.0", /:7: \[...\]/],
  "12": ["0.4.3", "ExampleFile.txt"],
  "13": /:3: version "1.2" has no section/,
  "14": /:1: unknown header/,
  "15": ["2.0.0.1"],
  "16": ["1.0"],
  "17": ["1.1"],
  "18": ["1.0.1", "rom.exe"],
  "19": ["0.0.10.0", "SR-ATS.exe SR-ATS.console.exe SR-ATS.pck"],
  "20": ["1.0"],
  "21": ["3.1", "real.png", /:4: \[...\]/],
  "22": /:3: version "1.0.1" has no section/,
  "23": ["1.1", "MyProgram.exe bin", /:12: .*without its extension/],
};

for (const [number, expected] of Object.entries(SCRIPTS)) {
  scenario(`corpus: updatescript/${number}.ini, in an empty folder`, PRESENT, async (box) => {
    const { error, to, steps, warnings } = await plan(box, read(`updatescript/${number}.ini`));
    if (expected instanceof RegExp) return assertMatch(error ?? "", expected);
    const [version, files = "", warning = /is assumed/] = expected;
    assertEquals([error, to, steps], [
      undefined,
      version,
      files.split(" ").filter(Boolean).map((name) => `install ${name}`),
    ]);
    assertMatch(warnings, warning);
  });
}

scenario(
  "corpus: updatescript/08.ini, applied from its first version to its last",
  PRESENT,
  async (box) => {
    const bytes = read("updatescript/08.ini");
    const [list, ...sections] = new TextDecoder("windows-1252").decode(bytes).replaceAll("\\", "/")
      .split(/^release:/m);
    const commands = list.match(/^\d\S*/gm).slice(1)
      .flatMap((version) => [
        ...sections.find((section) => section.startsWith(`${version}{`)).matchAll(
          /^(\w+):([^,\r\n]*),?(.*)/gm,
        ),
      ])
      .map(([, name, first, second]) => [name.toLowerCase(), first.trim(), second.trim()]);

    // The application has every file that the script deletes, and every folder that it assumes.
    const created = commands.filter(([name]) => name === "createdirectory").map(([, path]) =>
      path.replace(/\/?$/, "/")
    );
    const start = { "users-own": "kept" };
    for (const [name, first, second] of commands) {
      if (name === "downloadfile") box.write("site/Updates", { [first]: `payload ${first}` });
      if (
        name === "downloadfile" && second.endsWith("/") &&
        !created.some((folder) => second.startsWith(folder))
      ) start[`${second}present`] = "old";
      if (name.startsWith("delete")) {
        start[name === "deletefile" ? first : join(first, "inner")] = "old";
      }
    }
    box.write("app", start);
    box.write("site", { "updatescript.ini": bytes });

    const plain = box.write("plain", start);
    for (const [name, first, second] of commands) {
      if (name === "createdirectory") Deno.mkdirSync(join(plain, first), { recursive: true });
      else if (name !== "downloadfile") {
        statOf(join(plain, first)) && Deno.removeSync(join(plain, first), { recursive: true });
      } else {Deno.writeTextFileSync(
          join(
            plain,
            second,
            statOf(join(plain, second))?.kind === "folder" ? first.split("/").at(-1) : "",
          ),
          `payload ${first}`,
        );}
    }
    assertEquals(
      [commands.length > 650, (await box.update(box.serve().url, ["--from", "1.0"])).to],
      [true, "3.99"],
    );
    box.assertApp(readTree(plain));
  },
);

const sources = ({ raw }, name) =>
  raw.filter(({ action, path }) => action === "install" && path.endsWith(name)).map(({ content }) =>
    content.payload.urls.at(-1).split("/updates/")[1]
  );

scenario("corpus: jubler.xml, for Linux, macOS and Windows", PRESENT, async (box) => {
  box.app = box.write("Jubler.app/Contents/Resources/Java", {});
  const on = (platform) => plan(box, read("jupidator/jubler.xml"), ["--platform", platform]);
  const [linux, mac, windows] = [
    await on("linux/x86_64"),
    await on("darwin/x86_64"),
    await on("windows/x86_64"),
  ];
  assertEquals(
    [linux, mac, windows].map((
      result,
    ) => [sources(result, "Jubler.jar"), sources(result, "Jubler.exe"), sources(result, "nl.jar")]),
    [
      [["4.6.1/Jubler.jar.gz"], [], ["4.6.1/nl.jar.gz"]],
      [["4.6.2/Jubler.jar.gz"], [], ["4.6.1/nl.jar.gz"]],
      [[], ["4.6.3_64/Jubler.exe.gz"], ["4.6.1/nl.jar.gz"]],
    ],
  );
  assertEquals(
    mac.steps.at(-1),
    `chmod ${box.path("Jubler.app/Contents/MacOS/JavaApplicationStub")} a+x`,
  );
});

scenario("corpus: jupidator.xml and crossmobile.xml", PRESENT, async (box) => {
  const own = await plan(box, read("jupidator/jupidator.xml"));
  assertEquals([own.to, own.steps], ["0.8.0", ["install jupidator.jar"]]);
  const on = (platform, ...flags) =>
    plan(box, read("jupidator/crossmobile.xml"), ["--platform", platform, ...flags]);
  const image = "CrossMobile-2.7.0.x86_64.appimage";
  assertMatch((await on("linux/x86_64")).error, /:10: \$\{APPEXEC\} has no value.*--set/);
  assertEquals((await on("linux/x86_64", "--set", `APPEXEC=${box.app}/old`)).steps, [
    "remove old",
    `install ${image}`,
    `chmod ${image} a+x`,
    `exec ${image}`,
  ]);
  assertEquals((await on("darwin/x86_64")).steps, [
    "install .upstep/work/CrossMobile-2.7.0.dmg",
    "exec /usr/bin/open",
    "wait 5000",
  ]);
  assertEquals((await on("windows/x86_64")).steps, []);
});

scenario(
  "corpus: of real releases' files, 97% are chosen rightly and none wrongly",
  PRESENT,
  () => {
    const lines = Deno.readTextFileSync(join(CORPUS, "release-assets.jsonl")).trim().split("\n");
    const trials = lines.map((line) => JSON.parse(line)).flatMap(({ project, tag, assets, uses }) =>
      Object.entries(uses).map(([platform, used]) => ({
        used,
        chosen: chosenFiles(assets, platform, {
          project: project.split("/")[1],
          version: splitTag(tag).version,
        }),
      }))
    );
    const decided = trials.filter(({ chosen }) => chosen.length === 1);
    assertEquals(decided.filter(({ used, chosen }) => chosen[0] !== used), []);
    console.log(`${decided.length} of ${trials.length} files chosen`);
    assert(decided.length >= 0.97 * trials.length);
  },
);
