// These fetch from the npm registry, so they run only when UPSTEP_TEST_PACKAGING is set.
import { assertEquals, assertMatch } from "@std/assert";
import { listFolder } from "../lib/fs/files.ts";
import { verifyFile } from "../lib/trust/digest.ts";
import { ROOT } from "../scripts/shell.ts";
import { scenario } from "./support/sandbox.ts";
import { gzip, jupidator, tar } from "./support/sites.ts";
import { modeOf } from "./support/trees.ts";

const PACKAGING = { when: Deno.env.has("UPSTEP_TEST_PACKAGING"), needs: ["npm", "git"] };

/** npm needs this machine's own settings to reach its registry. */
const withNpm = (box, command) => box.shell(command, { env: Deno.env.toObject() });

async function assertWorks(box, command) {
  box.upstep = [box.path(command)];
  box.write("site", {
    "update.xml": jupidator(['<file name="a" compress="tar.gz"/>']),
    "a.tar.gz": gzip(tar([{ path: "a", content: "new" }])),
  });
  await box.onApp(["check", "site"], { code: 100 });
  await box.update("site");
  box.assertApp({ a: "new" });
}

scenario(
  "npm pack, then installing the tarball, gives a working command",
  PACKAGING,
  async (box) => {
    await withNpm(
      box,
      `git clone -q ${ROOT} clone; (cd clone; npm pack --pack-destination ..); rm -rf clone; npm install -g --prefix prefix ./upstep-*.tgz`,
    );
    await assertWorks(box, "prefix/bin/upstep");
  },
);

scenario("npm install from git gives a working command", PACKAGING, async (box) => {
  box.write("project", { "package.json": "{}" });
  await withNpm(
    box,
    `git clone -q ${ROOT} clone; cd project; npm install git+file://${
      box.path("clone")
    }; rm -rf ../clone`,
  );
  await assertWorks(box, "project/node_modules/.bin/upstep");
});

scenario(
  "the portable file unpacks once, privately, and knows where it is",
  PACKAGING,
  async (box) => {
    await withNpm(
      box,
      `cd ${ROOT}; ${Deno.execPath()} task build --portable --output ${
        box.path("portable/upstep")
      }`,
    );
    await box.shell("portable/upstep --version & portable/upstep --version; wait $!");
    await assertWorks(box, "portable/upstep");
    assertEquals([
      listFolder(box.path("home/cache/upstep")).length,
      modeOf(box.path("home/cache/upstep")),
    ], [1, "700"]);
    for (const [index, setting] of ["unset DENO_DIR", "export DENO_DIR=$PWD/theirs"].entries()) {
      const seen = await box.shell(
        `${setting}; portable/upstep update site -q --dir ${index} --start 'env > ../seen'; grep -E '^(DENO_DIR|UPSTEP_PORT)' seen || true`,
      );
      assertEquals([seen, box.exists("theirs")], [
        ["", `DENO_DIR=${box.path("theirs")}\n`][index],
        false,
      ]);
    }
    box.write("portable", { "upstep.json": '{"source": "../site"}' });
    assertMatch(
      (await box.run(["timer", "print"])).stdout,
      /ExecStart=\S+\/portable\/upstep update --dir \S+\/portable\n/,
    );
  },
);

// This compares executables where `deno compile` has a runtime, and portable files elsewhere.
scenario("checkouts in different folders build the same bytes", PACKAGING, async (box) => {
  for (const [index, folder] of ["one", "some/other"].entries()) {
    await withNpm(
      box,
      `git clone -q ${ROOT} ${folder}; cd ${folder}; umask 0${index}2
      ${Deno.execPath()} task build --output ${box.path(`${index}`)}`,
    );
  }
  assertEquals(verifyFile(box.path("0")), verifyFile(box.path("1")));
});
