import { assert, assertEquals } from "@std/assert";
import { CAN_BE_OTHER_USER, scenario } from "../support/sandbox.ts";
import { readTree } from "../support/trees.ts";

/** RLIMIT_NPROC counts all of a user's threads, so no other test may run as this one. */
const USER = 54322;
const MOST_THREADS = 64;

const files = (count) =>
  Object.fromEntries(
    Array.from({ length: count }, (_, n) => [`f${n}`, crypto.randomUUID().repeat(150)]),
  );

scenario("under a limit on threads, a large site is published and installed where a small one is", {
  when: CAN_BE_OTHER_USER,
  needs: ["prlimit"],
}, async (box) => {
  box.otherUser();
  // The large one is enough for both commands to want workers.
  box.write("small", files(2));
  box.write("large", files(400));
  const roundTrip = async (tree, limit) => {
    const folder = box.write(`${tree}-${limit}`, {});
    Deno.chownSync(folder, USER, USER);
    const options = {
      uid: USER,
      gid: USER,
      env: { HOME: folder, DENO_DIR: folder, TMPDIR: folder },
    };
    const limited = ["prlimit", "--core=0", `--nproc=${limit}`, ...box.upstep];
    for (
      const args of [
        ["publish", tree, `${folder}/site`, "--version", "1"],
        ["update", `${folder}/site/stable.json`, "--dir", `${folder}/app`],
      ]
    ) {
      const { code, stderr } = await box.spawn([...limited, ...args], options).done;
      if (code !== 0) return stderr || "killed";
    }
    assertEquals(readTree(`${folder}/app`), readTree(box.path(tree)));
  };
  let fewest = 1;
  while (await roundTrip("small", fewest)) assert(++fewest < MOST_THREADS);
  assertEquals(await roundTrip("large", fewest), undefined);
});
