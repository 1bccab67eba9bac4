import { mayWriteIn } from "../../fs/accounts.ts";
import { nearestExisting } from "../../fs/files.ts";
import { preview } from "../../operations/check.ts";
import type { ReleaseNotes } from "../../sources/source.ts";
import { sessionFor, type Subcommand } from "../command.ts";
import { present } from "../output/present.ts";
import { settingsFrom } from "../settings/settings.ts";

const UPDATE_AVAILABLE = 100;

export const command: Subcommand = {
  usage: "[SOURCE]",
  summary: "Say whether an update exists, with its release notes",
  details: "It exits 100 if there is one, and changes no application file.",
  examples: ["upstep check https://example.org/app/update.xml"],
  source: ([source]) => source,
  // A user who may only read writes nothing.
  reportsTo: ({ home }) => mayWriteIn(nearestExisting(home)) ? ["metrics"] : [],
  async run(call) {
    const settings = settingsFrom(call.options, {
      without: ["retain", "precheck", "timing", "service", "health"],
    });
    const session = sessionFor(call, settings);
    const result = await preview(session, "check");
    return {
      ...present(session, result),
      lines: call.output.level === "quiet" ? [] : result.releases?.flatMap(notesLines),
      exitCode: result.status === "available" ? UPDATE_AVAILABLE : 0,
    };
  },
};

function notesLines({ version, notes, url }: ReleaseNotes): string[] {
  const lines = [...notes?.split("\n") ?? [], ...url ? [url] : []];
  return [version, ...lines.map((line) => `  ${line}`)];
}
