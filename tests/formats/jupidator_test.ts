import { assertEquals, assertMatch } from "@std/assert";
import { plan } from "../support/plans.ts";
import { scenario } from "../support/sandbox.ts";
import { jupidator } from "../support/sites.ts";

const get = (name, attributes = "") => `<file name="${name}" ${attributes}/>`;
const rm = (name, attributes = "") => `<rm file="\${APPHOME}/${name}" ${attributes}/>`;

const PLANS = {
  "the newest word on a path wins": [[
    get("a") + get("b") + rm("here"),
    rm("a") + get("b") + get("here"),
  ], ["remove a", "install b", "install here"]],
  "phases and their defaults": [
    [
      '<exec executable="x"/><chmod file="a" attr="u+x"/>' + get("a") +
      '<wait/><kill process="p" signal="-sigkill"/>',
    ],
    ["wait 1000", "kill p", "install a", "exec x", "chmod a u+x"],
  ],
  "ifexists": [[get("here", 'ifexists="Enabled"') + get("absent", 'ifexists="1"')], [
    "install here",
  ]],
  "every way to write a variable": [[
    get("a", 'destdir="$&lt;apphome>\\x"') + get("b", 'destdir="&lt;APPHOME>/v${RELEASE}/../y"'),
  ], ["install x/a", "install y/b"]],
  "WORKDIR": [[get("a", 'destdir="${WORKDIR}" localsize="1"')], ["install .upstep/work/a"]],
  "--distribution": [[get("a") + get("b", 'forceinstall="on"') + rm("c")], ["install b"], [
    "--distribution",
  ]],
  "--from as a release number": [[get("a"), get("b")], ["install b"], ["--from", "1"]],
  "--set": [[get("a", 'destdir="${WHERE}"')], ["install set/a"], ["--set", "WHERE=set"]],
  "no chmod on Windows": [[get("a") + '<chmod file="a" attr="755"/>'], ["install a"], [
    "--platform",
    "windows/x86_64",
  ]],
};

for (const [rule, [bodies, steps, flags]] of Object.entries(PLANS)) {
  scenario(`jupidator: ${rule}`, async (box) => {
    box.write("app", { here: "" });
    const result = await plan(box, jupidator(bodies), flags);
    assertEquals([result.error, result.steps], [undefined, steps]);
  });
}

scenario(
  "jupidator: a specific tag beats any, any is each version's fallback, and all is added",
  async (box) => {
    const manifest =
      `<!DOCTYPE updatelist SYSTEM "never-fetched.dtd"><updatelist baseurl="." jupidator="900">
    <architect tag="early" os="linux" arch=""/><architect tag="linux" os="LINUX" arch="amd64"/>
    <architect tag="mac" os="Mac" arch="x86"/><architect tag="any" os="" arch=""/>
    <version release="1"><arch name="linux">${get("linux")}</arch><arch>${
        get("any")
      }</arch><description><![CDATA[<p>One</p>]]></description></version>
    <version release="2"><arch name="any">${
        get("fallback")
      }</arch><arch name="all"><file name="all"><destination arch="mac" dir="m"/></file></arch></version>
  </updatelist>`;
    const expected = {
      "linux/x86_64": "linux fallback all",
      "darwin/x86_64": "any fallback m/all",
      "windows/x86_64": "any fallback all",
    };
    for (const [platform, names] of Object.entries(expected)) {
      const { steps, warnings, releases } = await plan(box, manifest, ["--platform", platform]);
      assertEquals([steps, releases[0].notes], [
        names.split(" ").map((name) => `install ${name}`),
        "One",
      ]);
      assertMatch(warnings, /above 899/);
    }
  },
);

const REFUSED = [
  [get("a", 'destdir="${NOWHERE}"'), /:3: unknown variable \$\{NOWHERE\}/],
  [get("a", 'destdri="x"'), /:3: .*Did you mean destdir/],
  [get("a", 'compress="lz4"'), /:3: unknown compression/],
  [get("a", 'size="1 kB"'), /:3: .*not a whole number/],
  [get("a", 'ifexists="maybe"'), /:3: .*neither true nor false/],
  ['<file name="a"><md5 value="abc"/></file>', /:3: .*32 hexadecimal/],
  ["<file/>", /:3: <file> has no name/],
  ['<chmod file="a" attr="rwx"/>', /:3: .*not a mode/],
  ['<kill process="("/>', /:3: .*not a regular expression/],
  ['<exce executable="a"/>', /:3: .*Did you mean exec/],
  ['<rm file="${APPHOME}"/>', /:3: refusing to remove/],
  ["&entity;", /:3: malformed XML/],
  ["<a>".repeat(100), /limit of 64/],
];

scenario("jupidator: refusals name the line and the cause", async (box) => {
  for (const [body, error] of REFUSED) {
    assertMatch((await plan(box, jupidator([body]))).error ?? body, error);
  }
});

const HEAD = '<architect tag="win" os="Windows" arch=""><launcher exec=""/></architect>';
const version = (attributes, body = "", block = "all") =>
  `<version ${attributes}><arch name="${block}">${body}</arch></version>`;
const list = (...parts) => `<updatelist baseurl=".">${HEAD}${parts.join("\n")}</updatelist>`;
const [ONE, TWO] = ['release="1"', 'release="2"'];

const TOLERATED = {
  "a version with no number and no steps": [[version('version="next"')], /no release number/],
  "a number twice among applied releases": [
    [version(ONE, get("x")), version(ONE, get("y"))],
    /twice/,
  ],
  "a number twice, once for another platform": [[version(TWO, get("x"), "win")], /twice/],
  "a mirror of another scheme": [
    ['<mirror constructor="${URL}/x" url="FTP://h.invalid"/>'],
    /passed over/,
  ],
};

for (const [what, [parts, warning]] of Object.entries(TOLERATED)) {
  scenario(`jupidator: ${what} is a warning`, async (box) => {
    const { steps, warnings } = await plan(box, list(version(TWO, get("a")), ...parts), [
      "--from",
      "1",
    ]);
    assertEquals(steps, ["install a"]);
    assertMatch(warnings, warning);
  });
}

scenario("jupidator: steps with no number, or two sets under one, are refused", async (box) => {
  assertMatch((await plan(box, list(version("", get("a"))))).error, /has no release/);
  const twice = list(version(ONE, get("a")), version(ONE, get("b")));
  assertMatch((await plan(box, twice)).error, /:2: release 1 appears twice/);
});

scenario(
  "jupidator: a release whose only step is faulty is not taken for an empty one",
  async (box) => {
    assertMatch((await plan(box, jupidator([get("a"), "<file/>"]))).error, /has no name/);
  },
);
