import { sleep } from "../base/async.ts";
import { UpstepError } from "../base/errors.ts";
import type { Reporter } from "../base/reporter.ts";
import { statOf } from "../fs/files.ts";
import { writeFile } from "../fs/writing.ts";
import type { Invocation } from "../process/invocation.ts";
import { launchProgram, type ProgramResult, type RunOptions, runProgram } from "../process/run.ts";
import type { Workspace } from "../record/workspace.ts";
import { isEnteringScope, outsideOwnUnit } from "./systemd/scope.ts";

const MAX_LOG_BYTES = 1 << 20;
const SCOPE_WAIT_MS = 60_000;

/** Runs a program with its output in `.upstep/programs.log`. */
export async function runLogged(
  workspace: Workspace,
  invocation: Invocation,
  options: Omit<RunOptions, "logFile">,
): Promise<ProgramResult> {
  const logFile = workspace.path("programs.log");
  if ((statOf(logFile)?.size ?? 0) > MAX_LOG_BYTES) Deno.truncateSync(logFile);
  if (!statOf(logFile)) writeFile(workspace.disk, logFile, "", 0o600);
  return await runProgram(invocation, { ...options, logFile });
}

/** Returns once the program no longer depends on upstep's running. */
export async function launch(invocation: Invocation, reporter: Reporter): Promise<void> {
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

export function withOutput(message: string, { output }: ProgramResult): string {
  return output === ""
    ? message
    : `${message} It printed:\n${output.split("\n").slice(-10).join("\n").slice(-2000)}`;
}
