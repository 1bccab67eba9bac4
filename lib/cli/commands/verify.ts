import { counted } from "../../base/wording.ts";
import { repair } from "../../operations/repair.ts";
import { verify } from "../../operations/verify.ts";
import { sessionFor, type Subcommand, writingSessionFor } from "../command.ts";
import { present } from "../output/present.ts";
import { NEW_RELEASE, OFFLINE, settingsFrom } from "../settings/settings.ts";

export const command: Subcommand = {
  usage: "[SOURCE]",
  summary: "Hash the installed files against what was installed",
  details: "It exits 3 if any is changed or missing. Only --repair needs the source.",
  examples: ["upstep verify", "upstep verify --repair"],
  source: ([source]) => source,
  async run(call) {
    const repairs = call.options.get("repair");
    const settings = settingsFrom(call.options, {
      without: repairs ? NEW_RELEASE : OFFLINE,
    });
    const session = (repairs ? writingSessionFor : sessionFor)(call, settings);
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
