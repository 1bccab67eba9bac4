import { hasCode, messageOf } from "../../base/errors.ts";
import { realDisk } from "../../fs/disk.ts";
import { replaceFile } from "../../fs/writing.ts";
import { metricsOf } from "../../notify/metrics.ts";
import { notify } from "../../notify/notify.ts";
import { Workspace } from "../../record/workspace.ts";
import type { Call, CommandResult } from "../command.ts";
import { recipientsFrom } from "../settings/recipients.ts";
import { answerJson } from "./answer_json.ts";

/** Writes `--metrics` and sends `--notify`, after a run that may have failed in any way. */
export async function reportResult(
  { options, output }: Call,
  answer: CommandResult,
  targets: ("metrics" | "notify")[],
): Promise<void> {
  const workspace = new Workspace(options.home, realDisk, output);
  // The run that has the lock reports its own result.
  const isLocked = hasCode(answer.error, "locked");
  const path = targets.includes("metrics") && options.get("metrics");
  try {
    if (path) {
      const text = metricsOf(workspace, isLocked ? undefined : answer.error !== undefined);
      // The collector is another user, whatever the umask.
      replaceFile(realDisk, path, text, { durable: false, exactMode: true });
    }
  } catch (error) {
    output.warn(`The metrics are not written. ${messageOf(error)}`);
  }
  if (!targets.includes("notify") || isLocked) return;
  for (const result of answer.earlier ? [answer.earlier, answer] : [answer]) {
    const report = JSON.parse(answerJson(result, output.warnings));
    await notify(workspace, () => recipientsFrom(options), report);
  }
}
