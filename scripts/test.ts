// Runs the tests, all of them or those named, and ends with the runner's own count.
import { statfsSync } from "node:fs";
import { join } from "@std/path";
import { bundle } from "./bundle.ts";
import { ROOT, run } from "./shell.ts";

/** A flush costs nothing there. */
const MEMORY = "/dev/shm";

async function bundleCommandLoop(output: string): Promise<string> {
  const entry = "tests/support/command_loop.ts";
  await run([Deno.execPath(), "bundle", "--quiet", "--output", output, entry], { cwd: ROOT });
  return output;
}

/** In a container it may be small or forbid programs. */
function canUseMemory(): boolean {
  if (Deno.build.os !== "linux") return false;
  const mount = Deno.readTextFileSync("/proc/self/mounts").split("\n")
    .findLast((line) => line.includes(` ${MEMORY} tmpfs rw`));
  if (!mount || mount.includes("noexec")) return false;
  const { bavail, bsize } = statfsSync(MEMORY);
  return bavail * bsize > 2 ** 30;
}

// Any other run starts a process for every command, and writes to a real disk.
const isPlain = !Deno.env.has("UPSTEP_BIN") && !Deno.env.has("UPSTEP_TEST_THOROUGH");
const folder = Deno.makeTempDirSync({ prefix: "upstep-tests-" });
const report = join(folder, "report.xml");
try {
  const env = {
    // One more than there are cores, since each test spends a while waiting for flushes and timers.
    DENO_JOBS: Deno.env.get("DENO_JOBS") ?? String(navigator.hardwareConcurrency + 1),
    // The bundle starts several times faster than the source, and is what users run.
    ...!Deno.env.has("UPSTEP_BIN") &&
      { UPSTEP_TEST_BUNDLE: await bundle(join(folder, "upstep.js")) },
    ...isPlain && {
      UPSTEP_TEST_COMMAND_LOOP: await bundleCommandLoop(join(folder, "loop.js")),
      ...canUseMemory() && { UPSTEP_TEST_SCRATCH: MEMORY },
    },
  };
  const args = [
    "test",
    "-A",
    "--no-check",
    "--parallel",
    `--junit-path=${report}`,
    ...Deno.args.length > 0 ? Deno.args : ["tests"],
  ];
  const { success } = await new Deno.Command(Deno.execPath(), {
    args,
    cwd: ROOT,
    env,
  }).spawn().status;
  const cases = Deno.readTextFileSync(report).split("<testcase ").slice(1);
  const count = (mark: RegExp): number => cases.filter((text) => mark.test(text)).length;
  const [failed, skipped] = [count(/<(failure|error)\b/), count(/<skipped\b/)];
  if (skipped > 0) {
    console.log(`${skipped} skipped`);
  }
  console.log(
    `${cases.length - failed - skipped} passed, ${success ? failed : Math.max(failed, 1)} failed`,
  );
  Deno.exitCode = success ? 0 : 1;
} finally {
  Deno.removeSync(folder, { recursive: true });
}
