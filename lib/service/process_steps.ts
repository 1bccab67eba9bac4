import { sleep } from "../base/async.ts";
import { UpstepError } from "../base/errors.ts";
import { counted } from "../base/wording.ts";
import { exists, isFile } from "../fs/files.ts";
import { type ExecStep, type ProcessStep, skipWarning } from "../plan/step.ts";
import { directly, throughShell } from "../process/invocation.ts";
import { killMatching } from "../process/kill.ts";
import type { Workspace } from "../record/workspace.ts";
import { INIT_SYSTEM } from "./managers.ts";
import { noteRunning } from "./orphans.ts";
import { runLogged, withOutput } from "./programs.ts";

export interface ProgramOptions {
  execTimeoutMs: number;
  ignoreExitCodes: boolean;
}

/** `folder` holds the release's files. */
type StepOptions = ProgramOptions & { folder: string };

export async function runProcessStep(
  workspace: Workspace,
  step: ProcessStep,
  options: StepOptions,
  signal: AbortSignal,
): Promise<void> {
  if (step.action === "exec") return await execute(workspace, step, options, signal);
  if (step.action === "kill") {
    const count = await killMatching(
      step.pattern,
      step.signal,
      signal,
    );
    return workspace.reporter.info(
      `Sent SIG${step.signal} to ${counted(count, "program")} matching ${step.pattern}`,
    );
  }
  if (step.milliseconds > options.execTimeoutMs) {
    const cause = `Release ${step.release} waits ${
      step.milliseconds / 1000
    } s, which is over the time limit`;
    throw new UpstepError("program-failed", `${cause}. Raise --exec-timeout.`);
  }
  await sleep(step.milliseconds, signal);
}

async function execute(
  workspace: Workspace,
  step: ExecStep,
  options: StepOptions,
  signal: AbortSignal,
): Promise<void> {
  const { reporter } = workspace;
  const excuse = step.excuses?.find(({ path }) => !exists(path));
  if (excuse?.path === step.program) return reporter.warn(skipWarning(step, excuse));
  const program = step.orCommand !== undefined && !isFile(step.program)
    ? step.orCommand
    : step.program;
  const invocation = step.shell
    ? throughShell(program, step.cwd)
    : { ...directly({ ...step, program }), visible: !step.hidden };
  reporter.info(`Running ${program}`);
  if (!step.wait) return await INIT_SYSTEM.launch(invocation, reporter);
  const env = { UPSTEP_APP_DIR: options.folder, UPSTEP_RELEASE: step.release };
  const outcome = await runLogged(workspace, invocation, {
    timeoutMs: options.execTimeoutMs,
    input: step.input,
    env,
    signal,
    onStart: (pid) => noteRunning(workspace, pid),
  });
  const cause = `${program}, run by release ${step.release}, ${outcome.failure}.`;
  if (outcome.failure === undefined) {
    if (!step.hidden && outcome.output !== "") reporter.info(outcome.output);
  } else if (excuse && !outcome.timedOut) {
    reporter.warn(`${cause} That is let pass, since ${excuse.path} is absent: ${excuse.reason}.`);
  } else if (options.ignoreExitCodes && !outcome.timedOut) reporter.warn(cause);
  else {
    const advice = outcome.timedOut
      ? "--exec-timeout raises the limit."
      : "If that is harmless, pass --ignore-exit-codes.";
    throw new UpstepError("program-failed", withOutput(`${cause} ${advice}`, outcome));
  }
}
