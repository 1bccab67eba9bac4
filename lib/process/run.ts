import type { ChildProcess, SpawnOptions } from "node:child_process";
import { after } from "../base/async.ts";
import { fromUtf8 } from "../base/bytes.ts";
import { UpstepError } from "../base/errors.ts";
import { IS_WINDOWS } from "../base/platform.ts";
import { causeOf, systemCodeOf } from "../base/system_errors.ts";
import type { Invocation } from "./invocation.ts";

export interface RunOptions {
  /** Output goes to a file: a daemon that inherited a pipe would hold it open, or die with it. */
  logFile: string;
  timeoutMs: number;
  signal?: AbortSignal;
  input?: string;
  env?: Record<string, string>;
  onStart?(pid: number): void;
}

export interface ProgramResult {
  /** Undefined on success; else how it ended, as a phrase. */
  failure?: string;
  exitCode: number | null;
  timedOut: boolean;
  /** The end of what it printed. */
  output: string;
}

const OUTPUT_TAIL_BYTES = 16 * 1024;
/** For these, the runtime gives only the code. */
const WHY_NOT_STARTED: Record<string, string | undefined> = {
  EACCES: "it may not be run",
  ENOENT: "it, or the interpreter on its first line, was not found",
  ENOEXEC: "it is not a program for this machine",
  ENOTDIR: "a part of its path is a file",
};

/** upstep's own secrets are no business of a program that a release runs. */
function environmentWith(extra: Record<string, string>): Record<string, string> {
  const inherited = Object.entries(Deno.env.toObject())
    .filter(([name]) =>
      !/^UPSTEP_(TOKEN|(NEW_)?PASSWORD|(SIGN|NEW)_KEY|HEADER|SOURCE|BASE|MIRROR|PROXY|NOTIFY)$/
        .test(name)
    );
  return { ...Object.fromEntries(inherited), ...extra };
}

/** Runs a program to its end. At the time limit or an abort, its whole group is killed. */
export async function runProgram(
  invocation: Invocation,
  options: RunOptions,
): Promise<ProgramResult> {
  const { signal, input, timeoutMs } = options;
  signal?.throwIfAborted();
  const { closeSync, fstatSync, openSync, readSync } = process.getBuiltinModule("node:fs");
  const log = openSync(options.logFile, "a+", 0o600);
  try {
    const start = fstatSync(log).size;
    const child = await started(invocation, {
      stdio: [input === undefined ? "ignore" : "pipe", log, log],
      detached: !IS_WINDOWS,
      env: options.env,
    });
    if (child.pid) options.onStart?.(child.pid);
    // A program may end without reading its input.
    child.stdin?.on("error", () => {}).end(input);
    let timedOut = false;
    const kill = (): void => killGroup(child);
    const cancelTimer = after(timeoutMs, () => (timedOut = true, kill()));
    signal?.addEventListener("abort", kill);
    if (signal?.aborted) kill();
    const failure = await endOf(child);
    cancelTimer();
    signal?.removeEventListener("abort", kill);
    signal?.throwIfAborted();
    const end = fstatSync(log).size;
    const tail = new Uint8Array(Math.max(0, Math.min(end - start, OUTPUT_TAIL_BYTES)));
    readSync(log, tail, 0, tail.length, end - tail.length);
    return {
      failure: timedOut ? `did not finish within ${timeoutMs / 1000} s` : failure,
      exitCode: child.exitCode,
      timedOut,
      output: fromUtf8(tail).trimEnd(),
    };
  } finally {
    closeSync(log);
  }
}

/** Starts a program that outlives upstep, and returns its process id. */
export async function launchProgram(invocation: Invocation): Promise<number> {
  const child = await started(invocation, { stdio: "ignore", detached: true });
  child.unref();
  return child.pid ?? 0;
}

function started(
  { program, args, cwd, verbatim, env: own, visible }: Invocation,
  { stdio, detached, env }: Pick<SpawnOptions, "stdio" | "detached"> & Pick<RunOptions, "env">,
): Promise<ChildProcess> {
  return new Promise<ChildProcess>((resolve, reject) => {
    const child = process.getBuiltinModule("node:child_process").spawn(program, args, {
      cwd,
      stdio,
      detached,
      env: environmentWith({ ...env, ...own }),
      windowsHide: !visible,
      windowsVerbatimArguments: verbatim,
    });
    child.once("spawn", () => resolve(child)).once("error", reject);
  }).catch((error: unknown) => {
    const advice = `Check that it and the folder ${cwd} exist, and that it may be run.`;
    const cause = WHY_NOT_STARTED[systemCodeOf(error) ?? ""] ?? causeOf(error);
    throw new UpstepError("program-failed", `Cannot run ${program}: ${cause}. ${advice}`);
  });
}

function endOf(child: ChildProcess): Promise<string | undefined> {
  return new Promise((resolve) => {
    const report = (): void => {
      if (child.signalCode) resolve(`was ended by ${child.signalCode}`);
      else resolve(child.exitCode === 0 ? undefined : `exited with code ${child.exitCode}`);
    };
    if (child.exitCode !== null || child.signalCode !== null) report();
    else child.once("exit", report);
  });
}

function killGroup(child: ChildProcess): void {
  try {
    if (IS_WINDOWS) {
      new Deno.Command("taskkill", { args: ["/t", "/f", "/pid", String(child.pid)] }).outputSync();
    } else if (child.pid) Deno.kill(-child.pid, "SIGKILL");
  } catch {
    // The group is gone already.
  }
  child.kill("SIGKILL");
}
