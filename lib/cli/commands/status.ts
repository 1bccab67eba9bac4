import { isWithin } from "../../base/paths.ts";
import { withoutSecrets } from "../../base/secrets.ts";
import { sum } from "../../base/sizes.ts";
import { formatBytes } from "../../base/wording.ts";
import { realDisk } from "../../fs/disk.ts";
import { statOf, unlessDenied } from "../../fs/files.ts";
import { type LayoutSummary, summariseLayout } from "../../layout/layouts.ts";
import { holdNotice } from "../../operations/hold.ts";
import { type Event, readActivity, standstillOn } from "../../record/activity.ts";
import { releaseOf } from "../../record/installation.ts";
import { readWaiting } from "../../record/pending_downloads.ts";
import { dataSetAside, describeSize, listSetAside, measure } from "../../record/set_aside_list.ts";
import { readState, rejectedVersions } from "../../record/state_file.ts";
import { Workspace } from "../../record/workspace.ts";
import { outageOf } from "../../service/application.ts";
import { Journal } from "../../transaction/journal.ts";
import { displayName } from "../../transfer/local.ts";
import type { Call, CommandResult, Subcommand } from "../command.ts";
import { describeSnapshot, snapshotJson } from "../output/snapshot_views.ts";
import { standstillJson } from "../output/standstill_json.ts";

export const command: Subcommand = {
  usage: "",
  summary: "Show the installed version, the last check and a short history",
  examples: ["upstep status --dir /opt/app --json"],
  run,
};

async function run({ options, output }: Call): Promise<CommandResult> {
  const workspace = new Workspace(options.home, realDisk, output);
  if (!statOf(options.home)) output.warn(`${options.home} does not exist. Check --dir.`);
  const state = readState(workspace);
  const { name: layout, previous: wayBack, versions } = summariseLayout(options.home, state);
  const [installed, previous] = [releaseOf(state), wayBack && releaseOf(wayBack)];
  const [rejected, setAside] = [rejectedVersions(state), listSetAside(workspace)];
  const activity = readActivity(workspace);
  const { source: asked, lastCheck, last, lastError, history, withdrawn } = activity;
  const standstill = standstillOn(installed?.version, activity);
  const isWithdrawn = installed !== undefined && withdrawn === installed.version;
  const address = options.get("source") ?? asked ?? installed?.source;
  const source = address && withoutSecrets(address);
  const unfinished = hasJournal(workspace);
  const waiting = readWaiting(workspace);
  const down = await outageOf(workspace);
  const setAsideBytes = sum(setAside.map((path) => measure(path).bytes));
  const snapshot = state.snapshot && statOf(workspace.path("snapshots", state.snapshot.id)) &&
    state.snapshot;
  const lastStatus = down || state.held ? "failed" : last?.status ?? "current";
  // With no version on record there is none to be current.
  const result = lastStatus === "current" && !installed ? "ok" : lastStatus;
  const facts = {
    "Folder": options.home,
    "Version": installed?.version ?? "none on record",
    "Withdrawn": isWithdrawn && "its publisher has taken this version back",
    "Application": down && `down since ${shortTime(down.since)}. ${down.reason}`,
    "Held": state.held && `since ${shortTime(state.held.since)}. ${holdNotice(state)}`,
    "Source": source && displayName(source),
    "Previous": wayBack && (previous?.version ?? "the files from before"),
    "Snapshot": snapshot &&
      `${snapshot.version ?? "the files from before"}, with ${describeSnapshot(snapshot)}`,
    "Waiting": waiting && `${waiting.release.version}, downloaded ${shortTime(waiting.since)}`,
    "Passed over": standstill && `${standstill.version} ${standstill.reason}`,
    "Skipped": rejected.join(", "),
    "Last check": lastCheck && `${shortTime(lastCheck)}`,
    "Last result": last && result,
    "Last error": lastError &&
      `${shortTime(lastError.at)} ${withoutSecrets(lastError.message).split(/ It printed:|\n/)[0]}`,
    "Unfinished": unfinished &&
      'an update is running or was interrupted; "upstep recover" finishes or undoes it',
  };
  return {
    json: {
      status: result,
      version: installed?.version ?? null,
      withdrawn: isWithdrawn,
      format: installed?.format ?? null,
      source: source ?? null,
      previous: previous?.version ?? null,
      layout,
      versions,
      waiting: waiting ? { version: waiting.release.version, since: waiting.since } : null,
      passedOver: standstillJson(standstill),
      rejected,
      setAside,
      setAsideBytes,
      snapshot: snapshot ? snapshotJson(snapshot) : null,
      held: state.held ?? null,
      unfinished,
      down: down ? { since: down.since, reason: down.reason } : null,
      lastCheck: lastCheck ?? null,
      lastError: lastError ?? null,
      history,
    },
    lines: [
      ...Object.entries(facts).filter(([, value]) => value).map(([name, value]) =>
        `${`${name}:`.padEnd(13)}${value}`
      ),
      ...versions.length > 0 ? ["Versions:", ...versions.map(versionLine)] : [],
      ...setAside.length > 0
        ? [`Set aside:   ${formatBytes(setAsideBytes)}`, ...setAsideLines(workspace, setAside)]
        : [],
      ...history.length > 0 ? ["History:", ...history.map(historyLine)] : [],
    ],
  };
}

/** Replaced data can be thousands of files, so each folder of it gets one line. */
function setAsideLines(workspace: Workspace, paths: string[]): string[] {
  const folders = dataSetAside(workspace);
  return [
    ...paths.filter((path) => !folders.some((folder) => isWithin(folder, path))),
    ...folders.map((folder) => `${folder} (${describeSize(measure(folder))})`),
  ].map((line) => `  ${line}`);
}

function versionLine({ version, path, current }: LayoutSummary["versions"][number]): string {
  return `  ${(version ?? "unknown").padEnd(10)} ${path}${current ? " (current)" : ""}`;
}

/** Only its owner may read the journal, but anyone may ask for the status. */
function hasJournal(workspace: Workspace): boolean {
  return unlessDenied(() => Journal.read(workspace) !== undefined) ?? true;
}

function historyLine({ at, command, status, from, to }: Event): string {
  return `  ${shortTime(at)}  ${command.padEnd(8)} ${status.padEnd(11)} ${
    from === to ? to ?? "" : `${from ?? "none"} -> ${to ?? "none"}`
  }`;
}

function shortTime(time: string): string {
  return time.replace(/\.\d+Z$/, "Z");
}
