import { UpstepError } from "../../base/errors.ts";
import { counted } from "../../base/wording.ts";
import { withoutToken } from "../../formats/zml/document.ts";
import type { Problem } from "../../plan/problem.ts";
import { lint } from "../../publish/lint.ts";
import { openIndexDocument } from "../../sources/index_document.ts";
import { isLocal } from "../../transfer/local.ts";
import { type Call, type CommandResult, sessionFor, type Subcommand } from "../command.ts";

const MAX_SHOWN_LENGTH = 200;

export const command: Subcommand = {
  usage: "MANIFEST",
  summary: "List every problem in a manifest, with line numbers",
  details: "It exits 2 if there are errors. Payloads beside a local manifest are checked too.",
  examples: ["upstep lint site/updatescript.ini --platform windows/x86_64"],
  source: ([manifest]) => manifest,
  ignoresConfig: true,
  run,
};

async function run(call: Call): Promise<CommandResult> {
  const session = sessionFor(call);
  const manifest = await openIndexDocument(session);
  const file = isLocal(manifest.url) && manifest.url === session.settings.source
    ? call.operands[0]
    : manifest.name;
  const lines = withoutToken(manifest.text).split("\n");
  const problems = (await lint(session, manifest)).map(({ severity, line, cause, fix }) => ({
    severity,
    file,
    line,
    cause,
    fix,
    text: lines[line - 1]?.trim().slice(0, MAX_SHOWN_LENGTH) ?? "",
  }));
  const errors = problems.filter(({ severity }) => severity === "error").length;
  const tally = `${file}: ${counted(errors, "error")}, ${
    counted(problems.length - errors, "warning")
  }.`;
  return {
    json: { problems },
    lines: problems.map(problemLines),
    summary: errors === 0 ? tally : undefined,
    error: errors > 0 ? new UpstepError("manifest", tally) : undefined,
  };
}

function problemLines(
  { severity, file, line, cause, fix, text }: Problem & { file: string; text: string },
): string {
  const mark = severity === "warning" ? "warning: " : "";
  return `${file}:${line}: ${mark}${cause}\n    ${text}\n  fix: ${fix}`;
}
