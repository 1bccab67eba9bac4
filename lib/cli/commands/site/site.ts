import { UpstepError } from "../../../base/errors.ts";
import type { Call, CommandResult, Subcommand } from "../../command.ts";
import { FLAGS, OPTIONS } from "../../options/table.ts";
import { changeKey, resign, rollOut, withdraw } from "./changes.ts";
import { list, pruneSite, verify } from "./inspections.ts";

interface SiteAction {
  operands: string[];
  run(call: Call, site: string, ...rest: string[]): Promise<CommandResult>;
}

const ACTIONS: Record<string, SiteAction> = {
  list: { operands: ["SITE|URL"], run: list },
  verify: { operands: ["SITE|URL"], run: verify },
  resign: { operands: ["SITE"], run: resign },
  rollout: { operands: ["SITE", "VERSION", "PERCENT"], run: rollOut },
  withdraw: { operands: ["SITE", "VERSION"], run: withdraw },
  rotate: { operands: ["SITE"], run: changeKey },
  prune: { operands: ["SITE"], run: pruneSite },
};

export const command: Subcommand = {
  usage: `${Object.keys(ACTIONS).join("|")} SITE [VERSION [PERCENT]]`,
  summary: "Inspect or maintain a published site",
  details:
    "verify reads a site as clients would; it and list take an address too. resign renews the signature. rollout changes a release's share of machines. withdraw stops offering a release. rotate hands over to a new key. prune deletes what only old releases need, in every channel unless --channel or --platform limits it; with --base it prints what to delete.",
  examples: [
    "upstep site list site",
    "upstep site verify https://example.org/app/ --key app.pub",
    "upstep site resign site --sign-key app.key --expires 30d",
    "upstep site rollout site 1.5.0 100 --sign-key app.key",
    "upstep site withdraw out 1.5.0 --recall --sign-key app.key --base https://example.org/app/",
    "upstep site rotate site --sign-key app.key --new-key next.key",
    "upstep site prune site --retain 3",
  ],
  ignoresConfig: true,
  run(call) {
    const { operands: [name, site, ...rest], options } = call;
    const { operands, run } = ACTIONS[name];
    if (rest.length + 1 !== operands.length) {
      throw new UpstepError("usage", `Usage: upstep site ${name} ${operands.join(" ")}`);
    }
    for (const flag of FLAGS) {
      const owner = OPTIONS[flag].commands.find((words) => words.startsWith("site "))?.slice(5);
      if (owner === undefined || owner === name) continue;
      // An action that writes must not ignore even the environment's request for a dry run.
      const isGiven = flag === "dry-run"
        ? name !== "list" && name !== "verify" && options.get(flag)
        : options.layerOf(flag) === "flag";
      if (isGiven) {
        throw new UpstepError("usage", `"site ${name}" has no --${flag}; only ${owner} has.`);
      }
    }
    return run(call, site, ...rest);
  },
};
