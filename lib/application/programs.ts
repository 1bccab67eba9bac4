import type { Workspace } from "../record/workspace.ts";
import { statOf } from "../system/files.ts";
import { type Invocation, outsideOwnUnit } from "../system/invocation.ts";
import { launchProgram, type Outcome, type RunOptions, runProgram } from "../system/run.ts";
import { writeFile } from "../system/writing.ts";

const MAX_LOG_BYTES = 1 << 20;

/** Runs a program with its output in `.upstep/programs.log`. */
export async function runLogged(
  workspace: Workspace,
  invocation: Invocation,
  options: Omit<RunOptions, "logFile">,
): Promise<Outcome> {
  const logFile = workspace.path("programs.log");
  if ((statOf(logFile)?.size ?? 0) > MAX_LOG_BYTES) Deno.truncateSync(logFile);
  if (!statOf(logFile)) writeFile(workspace.disk, logFile, "", 0o600);
  return await runProgram(invocation, { ...options, logFile });
}

export async function launch(invocation: Invocation): Promise<void> {
  await launchProgram(outsideOwnUnit(invocation));
}

export function withOutput(message: string, { output }: Outcome): string {
  return output === ""
    ? message
    : `${message} It printed:\n${output.split("\n").slice(-10).join("\n").slice(-2000)}`;
}
