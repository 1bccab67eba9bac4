import { isOpen } from "../base/maintenance_windows.ts";
import type { Offer, Request } from "../sources/source.ts";
import type { Settings } from "./session.ts";

type Timing = Pick<Settings, "downloadOnly" | "windows">;

/** No application is known to be there, so none can be disturbed. */
export function isFirstInstall({ isInstalled, isBare }: Request, { from }: Offer): boolean {
  return !isInstalled && (isBare || !from);
}

/** Whether an update's downloads may be needed again: it may wait, or fail a precheck. */
export function mayBeResumed(
  { downloadOnly, windows, precheck }: Timing & Pick<Settings, "precheck">,
): boolean {
  return downloadOnly || windows.length > 0 || precheck !== undefined;
}

/** What an update that is downloaded waits for at this moment, if anything. */
export function reasonToWait(
  { downloadOnly, windows }: Timing,
  isFirstInstall: boolean,
): string | undefined {
  if (downloadOnly) return "the next update";
  const mayStart = isFirstInstall || windows.length === 0 ||
    windows.some((window) => isOpen(window, new Date()));
  return mayStart ? undefined : "a maintenance window, or --now";
}
