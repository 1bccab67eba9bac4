import { assert, assertEquals, assertMatch } from "@std/assert";
import { IS_ROOT, scenario, until } from "../support/sandbox.ts";
import { file, jupidator, script } from "../support/sites.ts";
import { modeOf } from "../support/trees.ts";

const exec = (command, attributes = "") =>
  `<exec executable="/bin/sh" ${attributes}><argument value="-c"/><argument value="${command}"/></exec>`;

scenario("when the last step fails, every earlier file change is undone", async (box) => {
  const steps = file("a", "new") + file("b", "b", 'destdir="${APPHOME}/x/y"') +
    '<rm file="${APPHOME}/dir"/><chmod file="${APPHOME}/c" attr="a+x"/>';
  box.write("site", {
    "update.xml": jupidator([steps + exec("echo broken; exit 7")]),
    a: "new",
    b: "b",
  });
  box.write("app", { a: "old", c: "c", "dir/d": "d" });
  await box.refuses("site", [], 1, /exited with code 7.*--ignore-exit-codes.*\nbroken/s);
  assertEquals([(await box.onApp(["status"])).version, box.exists("app/.last_successful_update")], [
    null,
    false,
  ]);
  assertMatch(
    (await box.update("site", ["--ignore-exit-codes"])).warnings[0],
    /exited with code 7/,
  );
  box.assertApp({ a: "new", c: "c", "x/y/b": "b" });
});

scenario("an undo leaves what a program wrote in a new folder", async (box) => {
  box.write("site", {
    "update.xml": jupidator([
      file("b", "b", 'destdir="${APPHOME}/x"') + exec("printf log > x/log; false"),
    ]),
    b: "b",
  });
  await box.update("site", [], { code: 1 });
  box.assertApp({ "x/log": "log" });
});

scenario("jupidator: phases span the whole update, and a program gets its input", async (box) => {
  const log = (word, time) =>
    exec(`echo ${word} $(cat a) $(cat) >> ../log`, `time="${time}" input="in"`);
  box.write("site", {
    "update.xml": jupidator([
      log("after1", "After") + log("before1", "BEFORE"),
      file("a", "new") + log("mid2", "mid") + log("before2", "before"),
    ]),
    a: "new",
  });
  box.write("app", { a: "old" });
  await box.update("site");
  assertEquals(box.text("log"), "before1 old in\nbefore2 old in\nmid2 new in\nafter1 new in\n");
});

scenario(
  "update script: a downloaded program runs, sees its own release, and its arguments stay text",
  async (box) => {
    const run =
      'ShellExecute: show.sh, "two words" $(touch${IFS}x) ;ls <Unknown>, ., -wait -hidden';
    box.write("site", {
      "updatescript.ini": script(
        `DownloadFile: show.sh\nDownloadFile: v2, data\n${run}`,
        "DownloadFile: v3, data",
      ),
      "Updates/show.sh": '#!/bin/sh\nprintf "[%s]" "$(cat data)" "$@" > ../log',
      "Updates/v2": "2",
      "Updates/v3": "3",
    });
    await box.update("site");
    assertEquals([box.text("log"), box.text("app/data")], [
      "[2][two words][$(touch${IFS}x)][;ls][<Unknown>]",
      "3",
    ]);
  },
);

scenario("a program that never ends is killed at --exec-timeout", async (box) => {
  box.write("site", { "update.xml": jupidator([file("a", "a") + exec("sleep 600")]), a: "a" });
  await box.refuses(
    "site",
    ["--exec-timeout", "0.3", "--ignore-exit-codes"],
    1,
    /did not finish within 0.3 s/,
  );
});

scenario(
  "kill ends the matching process, and spares the shell that started upstep",
  async (box) => {
    const mark = `victim-${crypto.randomUUID()}`;
    const victim = box.spawn(["bash", "-c", `exec -a ${mark} sleep 600`]);
    box.write("site", { "update.xml": jupidator([`<kill process="${mark}"/>`]) });
    assertMatch(
      await box.shell(`${box.upstep.join(" ")} update site --dir app; echo survived ${mark}`),
      /survived/,
    );
    assertEquals((await victim.done).signal, "SIGTERM");
  },
);

scenario(
  "the launcher starts after an update, unless --no-launch",
  async (box) => {
    const launcher =
      '<architect tag="any" os="" arch=""><launcher exec="touch"><argument value="${APPHOME}/../launched $HOME"/></launcher></architect>';
    box.write("site", { "update.xml": jupidator(['<rm file="x"/>', '<rm file="x"/>'], launcher) });
    await box.update("site", ["--to", "1.0", "--no-launch"]);
    assert(!box.exists("launched $HOME"));
    await box.update("site");
    await until(() => box.exists("launched $HOME"));
  },
);

scenario("a launcher that cannot start is a warning", async (box) => {
  box.write("site", {
    "update.xml": jupidator(
      ['<rm file="x"/>'],
      '<architect tag="any" os="" arch=""><launcher exec="${APPHOME}/absent"/></architect>',
    ),
  });
  assertMatch((await box.update("site")).warnings[0], /launcher did not start/);
});

scenario(
  "chmod and chown recurse through no link, and a rollback undoes them",
  { when: IS_ROOT },
  async (box) => {
    const steps =
      '<chmod file="${APPHOME}/d" attr="u=rwX,go=" recursive="true"/><chown file="${APPHOME}/d" attr="nobody:4321" recursive="true"/>';
    box.write("site", { "update.xml": jupidator(["", steps]) });
    box.write("", { "outside": "x", "app/d/f": "f", "app/d/link": "-> ../../outside" });
    const facts = () =>
      ["app/d", "app/d/f", "outside"].map((name) =>
        `${modeOf(box.path(name))} ${Deno.statSync(box.path(name)).gid}`
      );
    const before = facts();
    await box.update("site", ["--from", "1"]);
    assertEquals(facts(), ["700 4321", "600 4321", before[2]]);
    await box.onApp(["rollback"]);
    assertEquals(facts(), before);
  },
);
