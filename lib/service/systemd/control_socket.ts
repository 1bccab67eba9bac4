import { after } from "../../base/async.ts";
import { collect, fromUtf8, utf8 } from "../../base/bytes.ts";
import { sha256Of } from "../../base/sha256.ts";
import type { ProgramResult } from "../../process/run.ts";

// A user other than root may not stop a system unit. For `--run-as`, a socket that only that user
// can open leads to this script, which runs as root and takes three verbs for one unit.

export type Verb = "stop" | "start" | "reset-failed";

/** Its argument is the unit. It answers with what systemctl printed, and then its exit code. */
export const CONTROL_SCRIPT =
  'read -r verb; case $verb in stop|start|reset-failed) systemctl $verb -- "$1";; *) false;; esac; echo $?';

const MAX_ANSWER_BYTES = 1 << 16;

export function controlSocket(home: string, unit: string): string {
  return `/run/upstep/${sha256Of(`${home}\0${unit}`).slice(0, 16)}.sock`;
}

/** Undefined if there is no such socket for this user. */
export async function askRoot(
  path: string,
  verb: Verb,
  timeoutMs: number,
): Promise<ProgramResult | undefined> {
  const connection = await Deno.connect({ transport: "unix", path }).catch(() => undefined);
  if (!connection) return undefined;
  let timedOut = false;
  const cancelTimer = after(timeoutMs, () => (timedOut = true, connection.close()));
  const answer = await connection.write(utf8(`${verb}\n`))
    .then(() => collect(connection.readable, MAX_ANSWER_BYTES, () => new Error("too long")))
    .then(fromUtf8, () => "");
  cancelTimer();
  const [, output = "", code] = /^(.*?)\n?(\d+)\n$/s.exec(answer) ?? [];
  const exitCode = code === undefined ? null : Number(code);
  const failure = exitCode === null
    ? `gave no answer through ${path}`
    : `exited with code ${exitCode}`;
  return { failure: exitCode === 0 ? undefined : failure, exitCode, timedOut, output };
}
