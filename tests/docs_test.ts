import { assert, assertEquals } from "@std/assert";
import { dirname, join } from "@std/path";
import { configSchema } from "../lib/cli/options/config.ts";
import { flagsOf } from "../lib/cli/options/table.ts";
import { commands } from "../lib/cli/registry.ts";
import { listFolder, statOf } from "../lib/fs/files.ts";
import { commandReference } from "../scripts/generate.ts";
import { ROOT } from "../scripts/shell.ts";
import { blockUnder, read } from "./support/docs.ts";
import { Forge } from "./support/forge.ts";
import { scenario } from "./support/sandbox.ts";
import { noise, readTree } from "./support/trees.ts";

const STALE = "is stale; run: deno task generate";

scenario(
  "docs/commands.md is current, and each command's help has its flags once, and an example",
  async (box) => {
    assertEquals(read("docs/commands.md"), await commandReference(), `docs/commands.md ${STALE}`);
    for (const name of (await commands.all()).keys()) {
      const { stdout } = await box.run(["help", name]);
      const shown = Array.from(stdout.matchAll(/^ {2}--([\w-]+)/gm), ([, flag]) => flag);
      assertEquals(shown.sort(), flagsOf(name).sort());
      assert(stdout.split(/^Examples?:/m)[1].includes(`upstep ${name}`));
    }
  },
);

Deno.test("upstep.schema.json matches the options", () => {
  assertEquals(
    JSON.parse(read("upstep.schema.json")),
    configSchema(),
    `upstep.schema.json ${STALE}`,
  );
});

Deno.test("every link in the docs leads somewhere, and the README lists every page", () => {
  const pages = listFolder(join(ROOT, "docs")).map((name) => `docs/${name}`);
  for (const page of ["README.md", ...pages]) {
    for (const [, target] of read(page).matchAll(/\]\((?!http)([^)#]+)/g)) {
      assert(statOf(join(ROOT, dirname(page), target)), `${page}: ${target}`);
    }
  }
  assertEquals(pages.filter((page) => !read("README.md").includes(`(${page})`)), []);
});

/** The first block of commands below a heading, and a way to run them. */
function runnableUnder(box, page, heading) {
  box.write("bin", { upstep: `#!/bin/sh\nexec ${box.upstep.join(" ")} "$@"` });
  return blockUnder(page, heading);
}

function commandsUnder(box, heading) {
  return runnableUnder(box, "README.md", heading).split("\n").filter((line) =>
    line.startsWith("upstep ")
  );
}

function timerCommand(box) {
  const [, service] = Object.entries(readTree(box.path("units")))
    .find(([name]) => /(?<!-recover)\.service$/.test(name));
  return /^ExecStart=(.*)/m.exec(service)[1];
}

scenario("the README's first commands keep a forge's release current", async (box) => {
  const forge = new Forge(box);
  forge.version("1.0");
  box.write("site", { health: "ok" });
  // Only the places differ, and no unit is named: those are tested under a real systemd.
  const local = commandsUnder(box, "# upstep").join("\n").replace("github:owner/tool", forge.source)
    .replace("--service tool", "").replace("http://127.0.0.1:8080/", `${box.serve().url}health`)
    .replaceAll("/opt/tool", box.app).replace("/var/lib/tool", box.path("data"));
  await box.shell(local, { env: { UPSTEP_UNIT_DIR: box.path("units") } });
  for (const version of ["1.0", "1.1"]) {
    forge.version(version);
    await box.shell(timerCommand(box), { cwd: "home" });
    box.assertApp({ version, same: "same" });
  }
});

scenario(
  "the README's commands lead from a build folder to a signed, self-updating server",
  async (box) => {
    const lines = commandsUnder(box, "## From a build");
    assert(lines.length > 0 && lines.length <= 5);
    box.write("build", { "server.js": "1.0" });
    const { url } = box.serve();
    // Only the places differ: the address, the application folder and the folder of the units.
    const local = lines.join("\n").replace("https://example.org/app/", url).replaceAll(
      "/opt/app",
      box.app,
    );
    await box.shell(local, { env: { UPSTEP_UNIT_DIR: box.path("units") } });
    box.assertApp({ "server.js": "1.0" });

    box.write("build", { "server.js": "1.1" });
    await box.shell(lines.find((line) => line.includes(" publish ")).replace("1.0", "1.1"));
    const timerRuns = timerCommand(box);
    await box.shell(timerRuns, { cwd: "home" });
    box.assertApp({ "server.js": "1.1" });
    box.write("site", {
      "stable.json": JSON.stringify({ signed: JSON.parse(box.text("site/stable.json")).signed }),
    });
    assertEquals((await box.spawn(["sh", "-c", timerRuns]).done).code, 3);
  },
);

scenario(
  "the CI recipe publishes, verifies and prunes from empty folders",
  { needs: ["rclone"] },
  async (box) => {
    const recipe = runnableUnder(box, "docs/publishing.md", "## From CI");
    await box.json(["keygen", "k"]);
    const env = { SITE_URL: box.serve().url, REMOTE: box.site, UPSTEP_SIGN_KEY: box.text("k.key") };
    const big = noise(50_000);
    for (const VERSION of ["1", "2", "3", "4"]) {
      for (const arch of ["x86_64", "aarch64"]) {
        box.write(`job-${VERSION}/build/linux/${arch}`, {
          tool: big + VERSION,
        });
      }
      await box.shell(recipe, { cwd: `job-${VERSION}`, env: { ...env, VERSION } });
      const { downloadedBytes } = await box.update(env.SITE_URL, ["--key", "k.pub"]);
      assertEquals([box.text("app/tool") === big + VERSION, downloadedBytes < 500], [
        true,
        VERSION !== "1",
      ]);
    }
    const { releases, pruned } = await box.json(["site", "verify", "site"]);
    assertEquals([releases, pruned], [8, 2]);
  },
);
