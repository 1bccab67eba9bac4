import { UpstepError } from "../../../base/errors.ts";
import type { Answer, Call, Command } from "../../command.ts";
import { type OptionName, READING_SITE, SIGNING } from "../../options/table.ts";
import { changeKey, resign, rollOut, withdraw } from "./changes.ts";
import { list, pruneSite, verify } from "./inspections.ts";

interface Action {
  operands: string[];
  /** The flags that no other action takes. */
  own?: OptionName[];
  run(call: Call, site: string, ...rest: string[]): Promise<Answer>;
}

const ACTIONS: Record<string, Action> = {
  list: { operands: ["SITE|URL"], run: list },
  verify: { operands: ["SITE|URL"], run: verify },
  resign: { operands: ["SITE"], run: resign },
  rollout: { operands: ["SITE", "VERSION", "PERCENT"], run: rollOut },
  withdraw: { operands: ["SITE", "VERSION"], own: ["recall"], run: withdraw },
  rotate: { operands: ["SITE"], own: ["new-key", "new-password-file"], run: changeKey },
  prune: { operands: ["SITE"], own: ["dry-run"], run: pruneSite },
};

export const command: Command = {
  usage: `${Object.keys(ACTIONS).join("|")} SITE [VERSION [PERCENT]]`,
  operands: [2, 4],
  choices: Object.keys(ACTIONS),
  summary: "Look after a published site",
  details:
    "verify reads a site as clients would; it and list take an address too. resign renews the signature. rollout changes a release's share of machines. withdraw stops offering a release. rotate hands over to a new key. prune deletes what only old releases need, in every channel unless --channel or --platform limits it; with --base it prints what to delete.",
  options: [
    ...SIGNING,
    "channel",
    "platform",
    "app",
    "retain",
    ...Object.values(ACTIONS).flatMap(({ own = [] }) => own),
    ...READING_SITE,
  ],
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
    if (rest.length + 1 !== ACTIONS[name].operands.length) {
      throw new UpstepError(
        "usage",
        `Usage: upstep site ${[name, ...ACTIONS[name].operands].join(" ")}`,
      );
    }
    const isReading = name === "list" || name === "verify";
    for (const [other, { own = [] }] of Object.entries(ACTIONS)) {
      const stray = own.find((flag) =>
        flag === "dry-run" ? !isReading && options.flag(flag) : options.layerOf(flag) === "flag"
      );
      if (stray && other !== name) {
        throw new UpstepError("usage", `"site ${name}" has no --${stray}; only ${other} has.`);
      }
    }
    return ACTIONS[name].run(call, site, ...rest);
  },
};
