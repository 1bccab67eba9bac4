import { isAbsolute } from "@std/path";
import { sleep } from "../../base/async.ts";
import { UpstepError } from "../../base/errors.ts";
import type { Reporter } from "../../base/reporter.ts";
import { exists, findOnPath, isFile, unlessMissing } from "../../fs/files.ts";
import { type Invocation, quoteForShell } from "../../process/invocation.ts";
import { launchProgram } from "../../process/run.ts";
import { propertiesOf } from "./systemctl.ts";

const PROBE_MS = 30_000, SCOPE_WAIT_MS = 60_000;

/**
 * systemd kills what a unit leaves running. A scope of its own takes a program out of upstep's
 * unit, and keeps its environment, folder and streams. Where there can be none, and the unit's
 * `KillMode=` does not spare the program either, it warns.
 */
export async function outsideOwnUnit(
  invocation: Invocation,
  reporter: Reporter,
): Promise<Invocation> {
  const { program } = invocation;
  // A missing program must give its own error, which systemd-run would swallow.
  const isFound = isAbsolute(program) ? isFile(program) : findOnPath(program) !== undefined;
  if (!Deno.env.has("INVOCATION_ID") || !isFound) return invocation;
  const probe = inScope({ program: "true", args: [], cwd: "/" });
  if (probe && await succeeds(probe)) return inScope(invocation) ?? invocation;
  const unit = await unitThatWouldKill();
  if (unit) {
    reporter.warn(
      `systemd will kill what upstep starts as soon as ${unit} ends, and no scope can be made for it. Set KillMode=process in that unit, as "upstep timer install" does, or give the application a unit and use --service.`,
    );
  }
  return invocation;
}

export async function launchOutsideOwnUnit(
  invocation: Invocation,
  reporter: Reporter,
): Promise<void> {
  const placed = await outsideOwnUnit(invocation, reporter);
  const pid = await launchProgram(placed);
  const deadline = performance.now() + SCOPE_WAIT_MS;
  while (placed !== invocation && isEnteringScope(pid)) {
    if (performance.now() > deadline) {
      const cause = `systemd made no scope for ${invocation.program} in ${SCOPE_WAIT_MS / 1000} s`;
      throw new UpstepError("program-failed", `${cause}. Check the system's log.`);
    }
    await sleep(10);
  }
}

/** systemd-run becomes the program once the scope exists. Until then it is in upstep's unit. */
function isEnteringScope(pid: number): boolean {
  try {
    return Deno.readTextFileSync(`/proc/${pid}/cmdline`).includes("\0--scope\0--quiet\0");
  } catch {
    return false;
  }
}

function inScope({ program, args, cwd }: Invocation): Invocation | undefined {
  const runner = findOnPath("systemd-run");
  if (!runner) return undefined;
  const isRoot = Deno.uid() === 0;
  const scope = [...isRoot ? [] : ["--user"], "--scope", "--quiet", "--collect", "--"];
  // Under `User=` nothing names the user's own manager, though one may be running.
  const runtime = `/run/user/${Deno.uid()}`;
  const env: Record<string, string> = isRoot || Deno.env.has("XDG_RUNTIME_DIR") || !exists(runtime)
    ? {}
    : { XDG_RUNTIME_DIR: runtime };
  const words = [program, ...args];
  if (!words.join().includes("$")) return { program: runner, args: [...scope, ...words], cwd, env };
  // Some versions of systemd-run expand `$` in arguments, so these travel in the environment.
  return {
    program: runner,
    args: [...scope, "/bin/sh", "-c", 'eval "`printenv UPSTEP_COMMAND`"'],
    cwd,
    env: { ...env, UPSTEP_COMMAND: `exec ${words.map(quoteForShell).join(" ")}` },
  };
}

async function succeeds({ program, args, env }: Invocation): Promise<boolean> {
  const options = { args, env, stdin: "null", signal: AbortSignal.timeout(PROBE_MS) } as const;
  return (await new Deno.Command(program, options).output()).success;
}

/** The variable that tells of a unit is also inherited by shells in one that goes on running. */
async function unitThatWouldKill(): Promise<string | undefined> {
  const groups = unlessMissing(() => Deno.readTextFileSync("/proc/self/cgroup")) ?? "";
  const [, above, unit] = /^(?:0:|\d+:name=systemd):(.*)\/([^/]+\.service)$/m.exec(groups) ?? [];
  if (!unit) return undefined;
  const { KillMode = "", Type = "oneshot", MainPID } = await propertiesOf(
    unit,
    ["KillMode", "Type", "MainPID"],
    /\/user@\d+\.service/.test(above) ? "user" : "system",
  );
  const endsWithUpstep = Type === "oneshot" || MainPID === String(Deno.pid);
  return endsWithUpstep && !["process", "none"].includes(KillMode) ? unit : undefined;
}
