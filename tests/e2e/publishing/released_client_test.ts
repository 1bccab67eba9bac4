// Clients in the field are old, so the first release is run on what this code publishes.
import { assertEquals } from "@std/assert";
import { LiveSite, makeKeys } from "../../support/live_site.ts";
import { hasCommit, releasedBuild } from "../../support/released_build.ts";
import { scenario } from "../../support/sandbox.ts";
import { noise } from "../../support/trees.ts";

const FIRST_RELEASE = "00e3aba";

scenario(
  "the first release follows jobs, ignores a recall, and needs the new key after a rotation",
  {
    needs: ["tar"],
    when: hasCommit(FIRST_RELEASE),
  },
  async (box) => {
    const words = await releasedBuild(box, FIRST_RELEASE);
    const old = async (keys, code = 0) => {
      const flags = ["--dir", "app", "--json", ...keys.flatMap((key) => ["--key", `${key}.pub`])];
      const result = await box.spawn([...words, "update", live.url, ...flags]).done;
      assertEquals(result.code, code, result.stderr);
      return JSON.parse(result.stdout);
    };
    const live = new LiveSite(box);
    makeKeys(box, "next");
    const big = noise(50_000);
    const tree = (version) => ({ big: big + version, same: "same", [version]: "new" });
    await live.release("1", tree("1"));
    await old(["k"]);
    box.assertApp(tree("1"));
    await live.release("2", tree("2"), ["--run", "echo 2 >> ../ran"]);
    await live.release("3", tree("3"), ["--run", "echo 3 >> ../ran"]);
    assertEquals([(await old(["k"])).downloadedBytes < 500, box.text("ran")], [true, "2\n3\n"]);
    box.assertApp(tree("3"));

    await live.site(["withdraw", "3", "--recall"]);
    live.upload();
    assertEquals((await old(["k"])).status, "current");
    await live.site(["rotate", "--new-key", "next.key"]);
    await live.release("4", tree("4"), ["--sign-key", "next.key"]);
    assertEquals((await old(["k"], 3)).error.code, "signature");
    await old(["k", "next"]);
    box.assertApp(tree("4"));

    // It can also take over from today's client, which has remembered the rotation.
    await live.release("5", tree("5"), ["--sign-key", "next.key"]);
    await box.update(live.url, ["--key", "k.pub"]);
    await live.release("6", tree("6"), ["--sign-key", "next.key"]);
    await old(["next"]);
    box.assertApp(tree("6"));
  },
);
