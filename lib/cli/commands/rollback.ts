import { hasCode } from "../../base/errors.ts";
import { rollback } from "../../operations/rollback.ts";
import { type Subcommand, writingSessionFor } from "../command.ts";
import { present } from "../output/present.ts";
import { OFFLINE, settingsFrom, usableHealth } from "../settings/settings.ts";

export const command: Subcommand = {
  usage: "",
  summary: "Go back to an earlier version, offline",
  details:
    "Updates then skip the version that was rolled back, unless their --to names it. Under --layout versions, --to may name any retained version. Right after a crash, rollback undoes only the interrupted update.",
  examples: ["upstep rollback --service app", "upstep rollback --to 1.4"],
  // It is typed by hand, so whoever mistypes it sees the error.
  reportsTo: (_, { error }) => hasCode(error, "usage") ? [] : ["metrics", "notify"],
  async run(call) {
    const { options } = call;
    const session = writingSessionFor(call, {
      ...settingsFrom(options, { without: OFFLINE }),
      health: usableHealth(options, call.output),
      forcesHealth: options.layerOf("health") === "flag",
      // A stored `to` is where updates stop, and says nothing of a rollback.
      to: options.layerOf("to") === "flag" ? options.get("to") : undefined,
    });
    return present(session, await rollback(session));
  },
};
