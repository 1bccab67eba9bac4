import { hasCode } from "../../base/errors.ts";
import { statOf } from "../../fs/files.ts";
import { exclusively, nothingInstalled } from "../../operations/exclusive.ts";
import { holdNotice } from "../../operations/hold.ts";
import { unchanged } from "../../operations/result.ts";
import { releaseOf } from "../../record/installation.ts";
import { readState } from "../../record/state_file.ts";
import { type Subcommand, writingSessionFor } from "../command.ts";
import { present } from "../output/present.ts";
import { OFFLINE, settingsFrom, usableHealth } from "../settings/settings.ts";

const SUMMARIES = {
  clean: "Nothing to recover.",
  finished: "The interrupted update is finished.",
  undone: "The interrupted update is undone.",
};

export const command: Subcommand = {
  usage: "",
  summary: "Finish or undo an interrupted run, offline",
  details: "Every command that writes does this first.",
  examples: ["upstep recover --dir /opt/app"],
  // At boot the application waits for this, which a mistake in upstep.json must not hold up.
  ignoresConfig: { under: "no-restart" },
  // Whatever else it finds, the next update tells of.
  reportsTo: (_, { error, json }) =>
    error && !hasCode(error, "usage") || "status" in json && json.status === "updated"
      ? ["metrics", "notify"]
      : [],
  async run(call) {
    const settings = settingsFrom(call.options, { without: [...OFFLINE, "data paths"] });
    const session = writingSessionFor(call, {
      ...settings,
      health: usableHealth(call.options, call.output),
    });
    const { workspace } = session;
    if (!statOf(workspace.home)) call.output.warn(nothingInstalled(workspace.home));
    // With nothing unfinished, not even a read-only folder may keep the application from starting.
    if (
      !workspace.isWritable && !statOf(workspace.path("journal.json")) &&
      !workspace.downtime.current
    ) {
      const result = unchanged(releaseOf(readState(workspace)));
      return { ...present(session, result), summary: SUMMARIES.clean };
    }
    let summary: string | undefined;
    const result = await exclusively(session, "recover", (state, { outcome }) => {
      summary = SUMMARIES[outcome];
      if (state.held) call.output.warn(holdNotice(state));
      return Promise.resolve({
        ...unchanged(releaseOf(state)),
        status: outcome === "undone" ? "rolled-back" : "current",
      });
    }, { restarts: !call.options.get("no-restart") });
    return { ...present(session, result), summary };
  },
};
