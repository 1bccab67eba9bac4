import { assert, assertEquals } from "@std/assert";
import { dirname } from "@std/path";
import { update } from "../../lib/operations/update.ts";
import { verify } from "../../lib/operations/verify.ts";
import { asReported, faultyDisk } from "../support/faulty_disk.ts";
import { sessionAt, unflushedDisk } from "../support/machine.ts";
import { scenario } from "../support/sandbox.ts";
import { publish, script } from "../support/sites.ts";
import { modeOf, readTree } from "../support/trees.ts";
import { forGood, sweep } from "./sweeps.ts";

const TREE = {
  "top": "top",
  "lib/a": "same",
  "lib/deep/b": "same",
  "lib/deep/tool": "tool",
  "lib/link": "-> a",
};

scenario(
  "a first install takes a staged folder whole, and any fault leaves all of it or none",
  async (box) => {
    await publish(box, "1", TREE, [], { modes: { "lib/deep/tool": 0o755, "lib/a": 0o444 } });
    const renamed = [];
    const watched = faultyDisk((_, [from, to]) =>
      void (/\/tree\//.test(from) && typeof to === "string" && renamed.push(from))
    );
    await update(sessionAt(box.app, [box.site], watched));
    assertEquals(renamed.map((path) => path.split("/tree/")[1]), ["lib"]);
    assertEquals(["a", "deep/b", "deep/tool"].map((name) => modeOf(box.path("app/lib", name))), [
      "444",
      "644",
      "755",
    ]);

    let count = 0;
    await sweep(box, "a first install", forGood, async (disk, label) => {
      const home = box.write(`app-${count++}`, {});
      const session = sessionAt(home, [box.site], disk);
      const reported = await asReported(update(session), session);
      const next = sessionAt(home, [box.site]);
      assertEquals([(await update(next)).error, readTree(home), verify(next).damaged], [
        undefined,
        TREE,
        [],
      ], label);
      return reported;
    });
  },
);

scenario(
  "a staged folder is not taken whole if it holds a later batch's file, or one that is copied",
  async (box) => {
    const commands = [
      "CreateDirectory: new",
      "CreateDirectory: other",
      "DownloadFile: z, new\\",
      "CopyFile: new\\z, new\\copy",
      "DownloadFile: y, other\\",
      "CopyFile: other\\y, copy",
      "DownloadFile: list, new\\",
      "ShellExecute: new\\list, , ., -wait",
      "DownloadFile: late, new\\",
    ];
    const files = {
      z: "z",
      y: "y",
      late: "late",
      list: '#!/bin/sh\nls "$UPSTEP_APP_DIR/new" > "$UPSTEP_APP_DIR.seen"',
    };
    box.write("site", { "updatescript.ini": script(commands.join("\n")) });
    box.write("site/Updates", files);
    box.write("app", { old: "old" });
    await box.update("site", ["--from", "1.0"]);
    assertEquals(box.text("app.seen"), "copy\nlist\nz\n");
    box.assertApp({
      "old": "old",
      "copy": "y",
      "other/y": "y",
      "new/z": "z",
      "new/copy": "z",
      "new/list": files.list,
      "new/late": "late",
    });
  },
);

scenario(
  "several threads install many files, and a damaged pack leaves nothing of its own",
  { ownProcesses: true },
  async (box) => {
    const tree = Object.fromEntries(
      Array.from({ length: 400 }, (_, n) => [`d${n % 5}/${n}`, `${n}`.repeat(20_000)]),
    );
    await publish(box, "1", tree);
    const server = box.serve();
    assertEquals((await box.update(server.url)).warnings, []);
    box.assertApp(tree);
    const packs = new Set(
      (await box.json(["check", server.url, "--dir", "other"], { code: 100 })).steps.flatMap((
        { url },
      ) => url ?? []),
    );
    assert(packs.size > 1);
    server.script = ({ path }, { body }) =>
      [...packs][0].endsWith(path) ? { body: body.toReversed() } : undefined;
    const { warnings } = await box.json(["update", server.url, "--dir", "other"]);
    assertEquals([/is damaged/.test(warnings[0]), readTree(box.path("other"))], [true, tree]);
  },
);

scenario(
  "files that repeat are written once each, in their own mode, and renamed only when flushed",
  async (box) => {
    const tree = Object.fromEntries(Array.from({ length: 200 }, (_, n) => [`f${n}`, `${n % 50}`]));
    await publish(box, "1", tree, [], { modes: { f50: 0o755 } });
    const calls = [];
    const watched = Object.fromEntries(
      Object.entries(unflushedDisk).map(([action, perform]) => [
        action,
        function (...operands) {
          calls.push([action, ...operands]);
          return perform.apply(this, operands);
        },
      ]),
    );
    await update(sessionAt(box.app, [box.site], watched));
    box.assertApp(tree);
    const paths = Object.keys(tree).map((name) => box.path("app", name));
    assertEquals(new Set(paths.map((path) => Deno.lstatSync(path).ino)).size, 200);
    assertEquals([0, 50, 100].map((n) => modeOf(paths[n])), ["644", "755", "644"]);

    const swaps = calls.filter(([action, , to]) => action === "rename" && paths.includes(to));
    const staged = swaps.map(([, from]) => from);
    const before = calls.slice(0, calls.indexOf(swaps[0]));
    assertEquals(
      before.filter(([, ...operands]) => operands.some((path) => staged.includes(path)))
        .map(([action]) => action),
      staged.map(() => "create"),
    );
    const flushed = before.flatMap(([action, paths]) => action === "flush" ? paths : []);
    const folders = new Set(staged.map(dirname));
    assertEquals([...staged, ...folders].filter((path) => !flushed.includes(path)), []);
  },
);
