import { assert, assertEquals, assertMatch } from "@std/assert";
import { copyProgram } from "../support/programs.ts";
import { CAN_MOUNT, HAS_EXECUTABLE, scenario } from "../support/sandbox.ts";
import { file, gzip, jupidator, publish, script, SITES, tar } from "../support/sites.ts";
import { noise, readTree } from "../support/trees.ts";

scenario("too little free space is found before any download", async (box) => {
  box.write("site", { "update.xml": jupidator(['<file name="huge" size="900000000000000"/>']) });
  const server = box.serve();
  await box.refuses(`${server.url}update.xml`, [], 1, /Not enough free space.*needs 818.5 TiB/);
  assert(!server.takePaths().includes("huge"));
});

scenario("a disk that fills anyway keeps the old version and frees the staging space", {
  when: CAN_MOUNT,
}, async (box) => {
  box.write("site", {
    "update.xml": jupidator(['<file name="a" compress="gz"/>']),
    "a.gz": gzip("0".repeat(4 << 20)),
  });
  const output = await box.withMounts(
    `mount -t tmpfs -o size=1m none app; printf old > app/a
    upstep update site --dir app || echo "exit $? $(cat app/a) $(find app/.upstep -size +4k | wc -l)"`,
  );
  assertMatch(output, /exit 1 old 0\n.*The disk is full/s);
});

scenario(
  "a disk that fills under many small files is named too",
  { when: CAN_MOUNT },
  async (box) => {
    const entries = Array.from(
      { length: 12_000 },
      (_, index) => ({ path: `f${index}`, content: "x" }),
    );
    box.write("site", {
      "update.xml": jupidator(['<file name="a" compress="tar.gz"/>']),
      "a.tar.gz": gzip(tar(entries)),
    });
    const output = await box.withMounts(
      `mount -t tmpfs -o size=40m none app
    upstep update site --dir app || echo "exit $? $(find app -type f | wc -l)"`,
    );
    assertMatch(output, /exit 1 \d\n.*The disk is full/s);
  },
);

scenario(
  "thousands of small files arrive whole, and are recorded with their hashes",
  { ownProcesses: true },
  async (box) => {
    const tree = Object.fromEntries(
      Array.from({ length: 5000 }, (_, index) => [`d${index % 7}/f${index}`, noise(index, index)]),
    );
    const archive = tar(Object.entries(tree).map(([path, content]) => ({ path, content })));
    box.write("site", {
      "update.xml": jupidator(['<file name="a" compress="tar"/>']),
      "a.tar": archive,
    });
    await box.update("site");
    box.assertApp(tree);
    await box.onApp(["verify"]);
  },
);

scenario(
  "a limit on a file's size is named, in a run's first files and in later ones",
  async (box) => {
    for (const count of [0, 30]) {
      const entries = Array.from(
        { length: count },
        (_, index) => ({ path: `f${index}`, content: "x" }),
      );
      box.write("site", {
        "a.tar.gz": gzip(tar([...entries, { path: "large", content: "x".repeat(40 << 20) }])),
      });
      const update = `${box.upstep.join(" ")} update site/a.tar.gz --dir app`;
      assertMatch(
        await box.shell(`ulimit -f 30000; trap "" XFSZ; ! ${update}`),
        /Cannot write .*: File too large\. Raise the limit/,
      );
    }
  },
);

scenario("a run needs few open files, however many it writes", async (box) => {
  const tree = Object.fromEntries(
    Array.from({ length: 400 }, (_, index) => [`f${index}`, noise(70_000, index)]),
  );
  box.write("site", SITES.zml(tree));
  await box.shell(`ulimit -n 150; ${box.upstep.join(" ")} update ${box.serve().url} --dir app`);
  box.assertApp(tree);
});

scenario("a target on another mount is staged there, undone there and rolled back", {
  when: CAN_MOUNT,
}, async (box) => {
  const steps = file("a", "new", 'destdir="${OTHER}"') + file("a", "new") +
    '<rm file="${OTHER}/dir"/><exec executable="${LAST}"/>';
  box.write("site", { "update.xml": jupidator([steps]), a: "new" });
  const output = await box.withMounts(
    `mkdir other; mount -t tmpfs none other; mkdir other/dir; printf old > other/a; printf d > other/dir/d
    export OTHER=$PWD/other; show() { echo "= $(cat other/a) $(find other -mindepth 1 -printf '%P\\n' | sort | xargs)"; }
    LAST=false upstep update site --dir app || show
    LAST=true upstep update site --dir app; show
    upstep rollback --dir app; show`,
  );
  assertEquals(output.match(/^= .*/gm), ["= old a dir dir/d", "= new a", "= old a dir dir/d"]);
});

scenario(
  "edits on another mount are set aside by an undo and by a rollback",
  { when: CAN_MOUNT },
  async (box) => {
    box.write("site", SITES.zml({ "data/a": "new", "data/b": "new" }));
    const output = await box.withMounts(
      `mkdir app/data; mount -t tmpfs none app/data; printf old > app/data/a
    upstep update site --dir app --health 'printf 1 > data/a; kill -9 $PPID' || upstep recover --dir app
    upstep update site --dir app; printf 2 > app/data/b; upstep rollback --dir app
    echo "= $(ls -A app/data) $(cat app/data/a)"`,
    );
    assertMatch(output, /^= a old$/m);
    assertEquals(readTree(box.path("app/.upstep/set-aside")), {
      "data/a": "1",
      "data/a.1": "old",
      "data/b": "2",
    });
  },
);

scenario("a read-only folder is found before any change", { when: CAN_MOUNT }, async (box) => {
  box.write("site", {
    "update.xml": jupidator([file("a", "new") + file("a", "new", 'destdir="${APPHOME}/locked"')]),
    a: "new",
  });
  box.write("app", { a: "old", "locked/": "" });
  const output = await box.withMounts(
    `mount --bind -o ro app/locked app/locked
    upstep update site --dir app --stop 'touch stopped' || echo "exit $?"`,
  );
  assertMatch(output, /exit 1.*Cannot write in \S+locked: it is read-only/s);
  box.assertApp({ a: "old", "locked/": "" });
});

scenario("verify does not take a link to the right content for the file", async (box) => {
  box.write("site", SITES.zml({ a: "content" }));
  await box.update("site");
  await box.shell("ln -sf ../site/a app/a");
  await box.onApp(["verify"], { code: 3 });
});

scenario("a running executable is replaced", async (box) => {
  await box.shell('cp "$(command -v bash)" app/tool');
  const running = box.spawn([box.path("app/tool"), "-c", "read"], { stdin: "piped" });
  box.write("site", SITES.jupidator({ tool: "short" }));
  await box.update("site");
  assertEquals([box.text("app/tool"), running.ended], ["short", false]);
});

scenario("a release may replace upstep itself, which finds upstep.json beside it", {
  when: HAS_EXECUTABLE,
}, async (box) => {
  const name = box.upstep.at(-1).endsWith(".exe") ? "upstep.exe" : "upstep";
  copyProgram(box.upstep.at(-1), box.path("app", name));
  box.upstep = box.upstep.with(-1, box.path("app", name));
  box.write("site", SITES.jupidator({ [name]: "the next upstep" }));
  box.write("app", { "upstep.json": '{"source": "../site"}' });
  await box.json(["update", "--allow-breaking"]);
  box.assertApp({ [name]: "the next upstep" });
});

scenario("file to folder and back; link to file; a file that shrinks", async (box) => {
  const first = {
    x: "a long file",
    shrinks: "a long file",
    link: "-> ../outside",
    "d/inner": "i",
    folderLink: "-> ../elsewhere",
  };
  const second = {
    "x/inner": "i",
    shrinks: "s",
    link: "a file",
    d: "a file",
    "folderLink/same": "same",
  };
  box.write("", { outside: "untouched", "elsewhere/same": "same" });
  for (const [index, tree] of [first, second, first].entries()) {
    await publish(box, `v${index}`, tree);
    await box.update("site");
    box.assertApp(tree);
  }
  assertEquals([box.text("outside"), readTree(box.path("elsewhere"))], ["untouched", {
    same: "same",
  }]);
});

scenario("a folder that holds the user's files does not become a file", async (box) => {
  await publish(box, "1", { "d/inner": "i" });
  await box.update("site");
  box.write("app", { "d/mine": "mine" });
  await publish(box, "2", { d: "a file" });
  await box.refuses("site", [], 1, /is a folder that holds other files/);
});

scenario("a rename that changes only letter case", async (box) => {
  box.write("site", { "updatescript.ini": script("RenameFile: readme.txt, README.txt") });
  box.write("app", { "readme.txt": "text" });
  await box.update("site");
  box.assertApp({ "README.txt": "text" });
  await box.onApp(["rollback"]);
  box.assertApp({ "readme.txt": "text" });
});

scenario("an application folder that is itself a link stays one", async (box) => {
  box.write("site", SITES.zml({ "d/a": "new" }));
  box.write("", { "app/d/a": "old", current: "-> app" });
  await box.json(["update", "site", "--dir", "current", "--confine"]);
  box.assertApp({ "d/a": "new" });
  await box.json(["rollback", "--dir", "current"]);
  assertEquals([box.text("app/d/a"), Deno.readLinkSync(box.path("current"))], ["old", "app"]);
});

scenario("a ZML name may not leave the folder through a link", async (box) => {
  box.write("site", SITES.zml({ "out/a": "new" }));
  box.write("", { "elsewhere/a": "untouched", "app/out": "-> ../elsewhere" });
  await box.refuses("site", [], 3, /is outside/);
  assertEquals(box.text("elsewhere/a"), "untouched");
});

scenario(
  "a run with nothing to do opens no application file",
  { needs: ["strace"] },
  async (box) => {
    box.write("site", SITES.zml({ "data.bin": "content" }));
    const { url } = box.serve();
    await box.update(url);
    await box.shell(
      `strace -f -o trace -e trace=open,openat ${box.upstep.join(" ")} update ${url} --dir app`,
    );
    // Nor does a compiled build load a code cache from the shared temporary folder.
    assertEquals(
      [/state\.json/, /data\.bin/, /deno-compile-.*\.cache/].map((name) =>
        name.test(box.text("trace"))
      ),
      [true, false, false],
    );
  },
);
