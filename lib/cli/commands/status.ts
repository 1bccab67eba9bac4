import { outageOf } from "../../application/revive.ts";
import { withoutSecrets } from "../../base/secrets.ts";
import { readJournal } from "../../commit/journal.ts";
import { type Event, readActivity } from "../../record/activity.ts";
import { releaseOf } from "../../record/installation.ts";
import { listSetAside } from "../../record/set_aside.ts";
import { readState, rejectedVersions } from "../../record/state_file.ts";
import { Workspace } from "../../record/workspace.ts";
import { realDisk } from "../../system/disk.ts";
import { statOf, unlessDenied } from "../../system/files.ts";
import { displayName } from "../../transfer/local.ts";
import type { Answer, Call, Command } from "../command.ts";

export const command: Command = {
  usage: "",
  operands: [0, 0],
  summary: "Show the installed version, the last check and a short history",
  options: ["dir"],
  examples: ["upstep status --dir /opt/app --json"],
  run,
};

async function run({ options, output }: Call): Promise<Answer> {
  const workspace = new Workspace(options.home, realDisk, output);
  if (!statOf(options.home)) output.warn(`${options.home} does not exist. Check --dir.`);
  const state = readState(workspace);
  const [installed, previous] = [releaseOf(state), state.previous && releaseOf(state.previous)];
  const [rejected, setAside] = [rejectedVersions(state), listSetAside(workspace)];
  const { source: asked, lastCheck, last, lastError, history } = readActivity(workspace);
  const address = options.text("source") ?? asked ?? installed?.source;
  const source = address && withoutSecrets(address);
  const unfinished = hasJournal(workspace);
  const down = await outageOf(workspace);
  const lastStatus = down ? "failed" : last?.status ?? "current";
  // With no version on record there is none to be current.
  const result = lastStatus === "current" && !installed ? "ok" : lastStatus;
  const facts = {
    "Folder": options.home,
    "Version": installed?.version ?? "none on record",
    "Application": down && `down since ${shortTime(down.since)}. ${down.reason}`,
    "Source": source && displayName(source),
    "Previous": state.previous && (previous?.version ?? "the files from before"),
    "Skipped": rejected.join(", "),
    "Last check": lastCheck && `${shortTime(lastCheck)}`,
    "Last result": last && result,
    "Last error": lastError &&
      `${shortTime(lastError.at)} ${withoutSecrets(lastError.message).split("\n")[0]}`,
    "Unfinished": unfinished &&
      'an update is running or was interrupted; "upstep recover" settles it',
  };
  return {
    json: {
      status: result,
      version: installed?.version ?? null,
      format: installed?.format ?? null,
      source: source ?? null,
      previous: previous?.version ?? null,
      rejected,
      setAside,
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
      ...setAside.length > 0 ? ["Set aside:", ...setAside.map((path) => `  ${path}`)] : [],
      ...history.length > 0 ? ["History:", ...history.map(historyLine)] : [],
    ],
  };
}

/** Only its owner may read the journal, but anyone may ask for the status. */
function hasJournal(workspace: Workspace): boolean {
  return unlessDenied(() => readJournal(workspace) !== undefined) ?? true;
}

function historyLine({ at, command, status, from, to }: Event): string {
  return `  ${shortTime(at)}  ${command.padEnd(8)} ${status.padEnd(11)} ${
    from === to ? to ?? "" : `${from ?? "none"} -> ${to ?? "none"}`
  }`;
}

function shortTime(time: string): string {
  return time.replace(/\.\d+Z$/, "Z");
}
