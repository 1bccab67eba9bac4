import { counted } from "../../base/wording.ts";
import { repair } from "../../operations/repair.ts";
import { verify } from "../../operations/verify.ts";
import { type Command, sessionFor, writingSessionFor } from "../command.ts";
import { FETCHING, SWAPPING } from "../options/table.ts";
import { present } from "../output/present.ts";

export const command: Command = {
  usage: "[SOURCE]",
  operands: [0, 1],
  summary: "Hash the installed files against what was installed",
  details: "It exits 3 if any is changed or missing. Only --repair needs the source.",
  options: [
    "dir",
    "repair",
    "keep",
    "confine",
    "allow-outside-links",
    "key",
    "channel",
    ...SWAPPING,
    "max-unpacked",
    "max-entries",
    ...FETCHING,
  ],
  examples: ["upstep verify", "upstep verify --repair"],
  source: ([source]) => source,
  async run(call) {
    const repairs = call.options.flag("repair");
    const session = repairs ? writingSessionFor(call) : sessionFor(call, { isOffline: true });
    const result = repairs ? await repair(session) : verify(session);
    const { damaged = [], error, to } = result;
    const summary = damaged.length > 0
      ? `Repaired ${counted(damaged.length, "file")}.`
      : `Version ${to} is intact.`;
    return {
      ...present(session, result),
      lines: damaged.map((path) => `damaged: ${path}`),
      summary: error ? undefined : summary,
    };
  },
};
