import { sleep } from "../base/async.ts";
import { isMissing, messageOf, UpstepError } from "../base/errors.ts";
import { IS_WINDOWS } from "../base/platform.ts";
import { causeOf } from "../base/system_errors.ts";
import { quoted } from "../base/wording.ts";
import { listProcesses, type RunningProcess } from "./processes.ts";
import { endsProcess } from "./signals.ts";

const EXIT_WAIT_MS = 15_000;
const MATCH_LIMIT_MS = 2_000;

/** Programs that, above upstep, can only have started it. */
const STARTERS =
  /^"?(\S*[\\/]|[a-z]:[^"]*\\)?-?((ba|da|z|k|c|tc|fi|a)?sh|sudo|doas|su|env|timeout|nice|nohup|flock|crond?|systemd|sshd:?|npm|npx|deno|cmd|powershell|pwsh)(\.exe)?"?( |$)|[\\/](upstep|launcher\.cjs)( |$)/i;

/** The processes that a pattern names, without upstep, process 1, or what merely started upstep. */
export function chooseVictims(
  processes: RunningProcess[],
  pattern: string,
  self: number,
): RunningProcess[] {
  const byPid = new Map(processes.map((process) => [process.pid, process]));
  const spared = new Set([0, 1, self]);
  const seen = new Set<RunningProcess>();
  for (let above = byPid.get(self); above && !seen.has(above); above = byPid.get(above.parent)) {
    seen.add(above);
    if (STARTERS.test(above.commandLine)) spared.add(above.pid);
  }
  const candidates = processes.filter(({ pid }) => !spared.has(pid));
  const matches = matchWithinLimit(pattern, [
    "",
    ...candidates.map(({ commandLine }) => commandLine),
  ]);
  if (matches[0]) {
    throw new UpstepError(
      "manifest",
      `The kill pattern ${quoted(pattern)} matches every process. Name one program.`,
    );
  }
  return candidates.filter((_, index) => matches[index + 1]);
}

/** A manifest's pattern can backtrack for ever, so it runs under a time limit. */
function matchWithinLimit(pattern: string, lines: string[]): boolean[] {
  try {
    const scope = { expression: new RegExp(pattern, IS_WINDOWS ? "i" : ""), lines };
    const { runInNewContext } = process.getBuiltinModule("node:vm");
    return runInNewContext("lines.map((line) => expression.test(line))", scope, {
      timeout: MATCH_LIMIT_MS,
    });
  } catch (error) {
    throw new UpstepError(
      "manifest",
      `Cannot match the kill pattern ${quoted(pattern)}: ${messageOf(error)}. Simplify it.`,
    );
  }
}

/** Signals every matching process, and waits for those that should end. Returns how many. */
export async function killMatching(
  pattern: string,
  signalName: string,
  signal: AbortSignal,
): Promise<number> {
  const victims = chooseVictims(listProcesses(), pattern, Deno.pid);
  for (const { pid } of victims) {
    try {
      Deno.kill(pid, IS_WINDOWS ? "SIGKILL" : `SIG${signalName}` as Deno.Signal);
    } catch (error) {
      if (isMissing(error)) continue;
      throw new UpstepError(
        "program-failed",
        `Cannot signal process ${pid}: ${causeOf(error)}. Run as its owner.`,
      );
    }
  }
  const pids = new Set(IS_WINDOWS || endsProcess(signalName) ? victims.map(({ pid }) => pid) : []);
  const deadline = performance.now() + EXIT_WAIT_MS;
  while (pids.size > 0) {
    const survivor = listProcesses().find(({ pid }) => pids.has(pid));
    if (!survivor) break;
    if (performance.now() > deadline) {
      const cause = `Process ${survivor.pid} still runs ${
        EXIT_WAIT_MS / 1000
      } s after SIG${signalName}`;
      throw new UpstepError("program-failed", `${cause}. Stop it, or use --stop, and run again.`);
    }
    await sleep(25, signal);
  }
  return victims.length;
}
