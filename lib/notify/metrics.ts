import { hasCode } from "../base/errors.ts";
import { printable } from "../base/wording.ts";
import { readActivity, standstillOn } from "../record/activity.ts";
import { releaseOf } from "../record/installation.ts";
import { readWaiting } from "../record/pending_downloads.ts";
import { isStalled } from "../record/standstill.ts";
import type { State } from "../record/state.ts";
import { readState } from "../record/state_file.ts";
import type { Workspace } from "../record/workspace.ts";

type Gauge = [
  name: string,
  help: string,
  value: number | boolean | undefined,
  labels?: Record<string, string>,
];

/** Prometheus's text format. `hasFailed` is undefined for a run that never got the lock. */
export function metricsOf(workspace: Workspace, hasFailed: boolean | undefined): string {
  const activity = readActivity(workspace);
  const { lastCheck, lastSuccess, available, expires, last, history, withdrawn } = activity;
  const state = stateIn(workspace);
  const version = state && releaseOf(state)?.version;
  const seconds = (time: string | undefined): number =>
    Math.floor(Date.parse(time ?? "") / 1000) || 0;
  const lastChange = history.find(({ status }) => status === "updated" || status === "rolled-back");
  const isWaiting = available !== undefined && available !== version ||
    readWaiting(workspace) !== undefined;
  const gauges: Gauge[] = [
    ["version_info", "The installed version.", version === undefined ? undefined : 1, {
      version: version ?? "",
    }],
    ["last_check_timestamp_seconds", "When the source was last asked.", seconds(lastCheck)],
    [
      "last_success_timestamp_seconds",
      "When an update or a check last ended without an error.",
      seconds(lastSuccess),
    ],
    ["update_waiting", "Whether a newer release is on offer or downloaded.", isWaiting],
    [
      "update_stalled",
      "Whether a newer release has been passed over for a day, and by no setting.",
      isStalled(standstillOn(version, activity), Date.now()),
    ],
    ["version_held", "Whether a version that failed is left in place for a person.", !!state?.held],
    [
      "application_down",
      "Whether upstep has left the application down.",
      workspace.downtime.current !== undefined,
    ],
    [
      "version_withdrawn",
      "Whether its publisher has taken the installed version back.",
      version !== undefined && withdrawn === version,
    ],
    [
      "last_run_failed",
      "Whether the last run ended with an error.",
      hasFailed ?? last?.error !== undefined,
    ],
    [
      "rolled_back",
      "Whether the last change was a way back.",
      lastChange?.status === "rolled-back",
    ],
    [
      "signature_expiry_timestamp_seconds",
      "When the source's signature expires.",
      expires && Math.floor(expires / 1000),
    ],
  ];
  return gauges.filter(([, , value]) => value !== undefined).map(([name, help, value, labels]) =>
    [
      `# HELP upstep_${name} ${help}`,
      `# TYPE upstep_${name} gauge`,
      `upstep_${name}{${labelsOf({ folder: workspace.home, ...labels })}} ${Number(value)}\n`,
    ].join("\n")
  ).join("");
}

/** The metrics must be written even if the state is damaged. */
function stateIn(workspace: Workspace): State | undefined {
  try {
    return readState(workspace);
  } catch (error) {
    if (hasCode(error, "damaged-state")) return undefined;
    throw error;
  }
}

function labelsOf(labels: Record<string, string>): string {
  const escaped = (text: string): string =>
    printable(text.toWellFormed()).replace(/[\\"]/g, "\\$&").replaceAll("\n", "\\n");
  return Object.entries(labels).map(([name, value]) => `${name}="${escaped(value)}"`).join(",");
}
