import { rollback } from "../../operations/rollback.ts";
import { type Command, writingSessionFor } from "../command.ts";
import { RESTARTING } from "../option_table.ts";
import { present } from "../present.ts";

export const command: Command = {
  usage: "",
  operands: [0, 0],
  summary: "Go back to the previous version, offline",
  details:
    "The version that is left is skipped until a newer one appears, or --to names it. Right after a crash, it takes back only the interrupted update.",
  options: ["dir", "keep", "confine", ...RESTARTING],
  examples: ["upstep rollback --service app"],
  async run(call) {
    const session = writingSessionFor(call);
    return present(session, await rollback(session));
  },
};
