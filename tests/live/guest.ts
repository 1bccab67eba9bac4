import { assert, assertEquals } from "@std/assert";
import { copySync } from "@std/fs";
import { join } from "@std/path";
import { fromUtf8 } from "../../lib/base/bytes.ts";
import { ROOT } from "../../scripts/shell.ts";
import { HAS_EXECUTABLE, UPSTEP } from "../support/sandbox.ts";
import { publish } from "../support/sites.ts";

export const LIVE = { when: HAS_EXECUTABLE && Deno.env.has("UPSTEP_TEST_LIVE") };

const read = (name) => Deno.readTextFileSync(join(ROOT, "tests", "live", name));

/** Publishes each tree in turn, and gives the guest the site as it was then, as `sites/VERSION`. */
export async function publishEach(box, trees, flags = []) {
  box.write("guest/sites", {});
  for (const [version, tree] of Object.entries(trees)) {
    await publish(box, version, tree, flags);
    copySync(box.site, box.path("guest/sites", version));
  }
}

/** Runs a script under a real systemd, with `guest/` at /test. Every `check` in it must pass. */
export async function inGuest(box, name) {
  const script = read(name);
  box.write("guest", { run: `#!/bin/bash\n${read("prelude.sh")}${script}` });
  Deno.copyFileSync(UPSTEP[0], box.path("guest/upstep"));
  const { stdout, stderr } = await new Deno.Command(join(ROOT, "scripts", "vm"), {
    args: [box.path("guest")],
    stdin: "null",
  }).output();
  const output = fromUtf8(stdout) + fromUtf8(stderr);
  const named = (pattern, text) => Array.from(text.matchAll(pattern), ([, check]) => check);
  const checks = named(/^ *check (\w+)$/gm, script);
  assert(checks.length > 0);
  assertEquals(named(/^ok (\w+)/gm, output), checks, output);
}
