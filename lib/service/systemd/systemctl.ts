import { fromUtf8 } from "../../base/bytes.ts";
import { causeOf } from "../../base/system_errors.ts";
import type { ManagerScope } from "../scheduler.ts";

export interface Answer {
  succeeded: boolean;
  output: string;
  complaint: string;
}

const QUESTION_MS = 60_000;

/** It never throws, since there may be no systemd. */
export async function systemctl(
  args: string[],
  scope: ManagerScope,
  timeoutMs: number = QUESTION_MS,
): Promise<Answer> {
  try {
    const { success, stdout, stderr } = await new Deno.Command("systemctl", {
      args: [...scope === "user" ? ["--user"] : [], ...args],
      stdin: "null",
      signal: AbortSignal.timeout(timeoutMs),
    }).output();
    return { succeeded: success, output: fromUtf8(stdout), complaint: fromUtf8(stderr).trim() };
  } catch (error) {
    return { succeeded: false, output: "", complaint: causeOf(error) };
  }
}

/** A unit's properties, of which any may be missing. A path means its mount. */
export async function propertiesOf<Name extends string>(
  unit: string,
  names: Name[],
  scope: ManagerScope,
): Promise<Partial<Record<Name, string>>> {
  const { output } = await systemctl(["show", `--property=${names.join()}`, unit], scope);
  const pairs = output.split("\n").map((line) => line.split(/=(.*)/, 2));
  return Object.fromEntries(pairs.filter((pair) => pair.length === 2));
}
