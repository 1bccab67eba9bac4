import { hasCode } from "../../base/errors.ts";
import { rollback } from "../../operations/rollback.ts";
import { type Command, writingSessionFor } from "../command.ts";
import { RESTARTING, TELLING } from "../options/table.ts";
import { present } from "../output/present.ts";

export const command: Command = {
  usage: "",
  operands: [0, 0],
  summary: "Go back to an earlier version, offline",
  details:
    "The version that is left is skipped until a newer one appears, or update's --to names it. Under --layout versions, --to reaches any that is retained. Right after a crash, it takes back only the interrupted update.",
  // A stored `to` is where updates stop, and says nothing of a rollback.
  typedOnly: ["to"],
  options: [
    "dir",
    "to",
    "keep",
    "confine",
    ...RESTARTING,
    ...TELLING,
    "ca-file",
    "proxy",
    "no-proxy",
    "header-file",
  ],
  examples: ["upstep rollback --service app", "upstep rollback --to 1.4"],
  // It is typed by hand, so whoever slips sees that.
  tells: (_, { error }) => !hasCode(error, "usage"),
  async run(call) {
    const session = writingSessionFor(call, { isOffline: true });
    return present(session, await rollback(session));
  },
};
