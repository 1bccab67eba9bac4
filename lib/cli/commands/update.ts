import { UpstepError } from "../../base/errors.ts";
import { preview } from "../../operations/check.ts";
import { update } from "../../operations/update.ts";
import { type Call, type CommandResult, type Subcommand, writingSessionFor } from "../command.ts";
import { present, shownSteps } from "../output/present.ts";
import { stepLine } from "../output/step_views.ts";
import { requireBackupToRestore } from "../settings/data.ts";
import { formatsFrom } from "../settings/recipients.ts";

export const command: Subcommand = {
  usage: "[SOURCE]",
  summary: "Bring the application up to date",
  details:
    "SOURCE is a repository on a forge; or the URL or path of a published site, a manifest, a folder with SHA256SUMS, or one archive or executable.",
  examples: [
    "upstep update https://example.org/app/ --key app.pub --service app",
    "upstep update github:owner/tool --accept ^2 --min-age 3d",
    "upstep update ./updatescript.ini --from 1.0 --dry-run",
  ],
  source: ([source]) => source,
  reportsTo: (options) => options.get("dry-run") ? [] : ["metrics", "notify"],
  run,
};

async function run(call: Call): Promise<CommandResult> {
  const session = writingSessionFor(call);
  const { dryRun, home } = session.settings;
  if (!dryRun && call.options.get("platform") !== undefined) {
    throw new UpstepError("usage", "--platform plans for another machine, so it needs --dry-run.");
  }
  // A mistake here would otherwise show only when there is something to tell.
  formatsFrom(call.options);
  requireBackupToRestore(session.settings.data);
  const result = dryRun ? await preview(session, "dry run") : await update(session);
  const showsSteps = dryRun || call.output.level === "verbose" && result.status === "updated";
  return {
    ...present(session, result),
    lines: showsSteps ? shownSteps(result.steps).values().map((step) => stepLine(step, home)) : [],
  };
}
