import { statOf } from "../fs/files.ts";
import { writeFile } from "../fs/writing.ts";
import type { Invocation } from "../process/invocation.ts";
import { type ProgramResult, type RunOptions, runProgram } from "../process/run.ts";
import type { Workspace } from "../record/workspace.ts";

const MAX_LOG_BYTES = 1 << 20;

/** Runs a program with its output in `.upstep/programs.log`. */
export async function runLogged(
  workspace: Workspace,
  invocation: Invocation,
  options: Omit<RunOptions, "logFile">,
): Promise<ProgramResult> {
  const logFile = workspace.path("programs.log");
  if ((statOf(logFile)?.size ?? 0) > MAX_LOG_BYTES) Deno.truncateSync(logFile);
  if (!statOf(logFile)) writeFile(workspace.disk, logFile, "", 0o600);
  const { phase, from = "", to = "" } = workspace.transition;
  const env = { UPSTEP_PHASE: phase, UPSTEP_OLD_VERSION: from, UPSTEP_NEW_VERSION: to };
  return await runProgram(invocation, { ...options, env: { ...env, ...options.env }, logFile });
}

export function withOutput(message: string, { output }: ProgramResult): string {
  return output === ""
    ? message
    : `${message} It printed:\n${output.split("\n").slice(-10).join("\n").slice(-2000)}`;
}
