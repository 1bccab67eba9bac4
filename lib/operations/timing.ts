import { isOpen } from "../base/maintenance_windows.ts";
import type { PendingDownloads } from "../record/pending_downloads.ts";
import type { StagedPlan } from "../stage/stage.ts";
import type { UpdatePlan } from "./plan_update.ts";
import type { Settings } from "./session.ts";

type Timing = Pick<Settings, "downloadOnly" | "windows">;

/** Whether an update's downloads may be needed again: it may wait, or fail a precheck. */
export function mayBeResumed(
  { downloadOnly, windows, precheck }: Timing & Pick<Settings, "precheck">,
): boolean {
  return downloadOnly || windows.length > 0 || precheck !== undefined;
}

/** Notes that a staged update is whole, if a later run may need its downloads. Returns whether it did. */
export function keepForLater(
  pending: PendingDownloads | undefined,
  { isUpdate, gate, release }: UpdatePlan,
  staged: StagedPlan,
): boolean {
  if (!isUpdate || !pending?.isFilling) return false;
  if (staged.openedArchives) gate.admit(staged.steps);
  pending.complete(release);
  return true;
}

/** What an update that is downloaded waits for at this moment, if anything. */
export function reasonToWait(
  { downloadOnly, windows }: Timing,
  { isFirstInstall }: { isFirstInstall: boolean },
): string | undefined {
  if (downloadOnly) return "the next update";
  const mayStart = isFirstInstall || windows.length === 0 ||
    windows.some((window) => isOpen(window, new Date()));
  return mayStart ? undefined : "a maintenance window, or --now";
}
