import { UpstepError } from "../base/errors.ts";
import { throughShell } from "../process/invocation.ts";
import type { Workspace } from "../record/workspace.ts";
import { runLogged, withOutput } from "./programs.ts";

/** Runs the operator's test of a version, in its folder, before it is made live. */
export async function precheck(
  workspace: Workspace,
  { precheck: command, execTimeoutMs: timeoutMs }: { precheck?: string; execTimeoutMs: number },
  { folder, release }: { folder: string; release: string },
  signal: AbortSignal,
): Promise<void> {
  if (command === undefined) return;
  workspace.reporter.info("Running the precheck");
  const env = { UPSTEP_APP_DIR: folder, UPSTEP_RELEASE: release };
  const outcome = await runLogged(workspace, throughShell(command, folder), {
    timeoutMs,
    env,
    signal,
  });
  if (outcome.failure === undefined) return;
  const cause =
    `The --precheck command ${outcome.failure}, so version ${release} is not installed.`;
  throw new UpstepError(
    "program-failed",
    withOutput(`${cause} The next run tries again.`, outcome),
  );
}
