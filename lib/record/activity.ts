import { statOf } from "../system/files.ts";
import { readCache, writeCache } from "./stored.ts";
import type { Workspace } from "./workspace.ts";

export interface Event {
  at: string;
  command: string;
  status: string;
  from: string | null;
  to: string | null;
  error?: { code: string; message: string };
}

/** What `status` tells of past runs. Nothing depends on it. */
export interface Activity {
  source?: string;
  lastCheck?: string;
  last?: Event;
  lastError?: Event["error"] & { at: string };
  /** Runs that changed something or failed, newest first. */
  history: Event[];
}

const HISTORY_LENGTH = 10;

export function readActivity(workspace: Workspace): Activity {
  return readCache(workspace.path("activity.json")) ?? { history: [] };
}

/** `source` is given if the run asked it for updates. */
export function recordActivity(workspace: Workspace, event: Event, source?: string): void {
  if (!statOf(workspace.folder)) return;
  const before = readActivity(workspace);
  const { at, status, error } = event;
  const isNotable = status !== "current" && status !== "available";
  // A failure that repeats every hour would push everything else out.
  const earlier = before.history.filter((past, index) =>
    index > 0 || !error || past.error?.message !== error.message
  );
  const activity: Activity = {
    source: source ?? before.source,
    lastCheck: source === undefined ? before.lastCheck : at,
    last: event,
    lastError: error ? { ...error, at } : status === "updated" ? undefined : before.lastError,
    history: isNotable ? [event, ...earlier].slice(0, HISTORY_LENGTH) : before.history,
  };
  writeCache(workspace.disk, workspace.path("activity.json"), activity, 0o644);
}
