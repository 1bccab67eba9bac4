// A program outlives an upstep that is killed, and would go on to write into what recovery restores.
import { sleep } from "../base/async.ts";
import { UpstepError } from "../base/errors.ts";
import { ignoringFailure } from "../fs/writing.ts";
import { identityOf } from "../process/processes.ts";
import { readCache, writeCache } from "../record/stored.ts";
import type { Workspace } from "../record/workspace.ts";

interface Running {
  pid: number;
  identity?: string;
}

const MAX_WAIT_MS = 15_000, POLL_MS = 20;

/** For a program that leads a process group of its own. */
export function noteRunning(workspace: Workspace, pid: number): void {
  writeCache(
    workspace.disk,
    fileIn(workspace),
    { pid, identity: identityOf(pid) } satisfies Running,
  );
}

/** Kills the last such program with its group, if it still runs. */
export async function endOrphan(workspace: Workspace): Promise<void> {
  const { pid, identity } = readCache<Running>(fileIn(workspace)) ?? {};
  if (!pid || !identity || identityOf(pid) !== identity) return;
  workspace.reporter.warn(`Process ${pid} is left from the interrupted run, and is killed.`);
  ignoringFailure(() => Deno.kill(-pid, "SIGKILL"));
  for (let waited = 0; identityOf(pid) === identity; waited += POLL_MS) {
    if (waited >= MAX_WAIT_MS) {
      throw new UpstepError(
        "failed",
        `Process ${pid} may still change the files. End it, and run again.`,
      );
    }
    await sleep(POLL_MS);
  }
}

function fileIn(workspace: Workspace): string {
  return workspace.path("transactions", "running.json");
}
