import { UpstepError } from "../../base/errors.ts";
import { counted, formatBytes } from "../../base/wording.ts";
import { channelNamesIn, channelsIn } from "../../publish/channel_files.ts";
import { amendChannel } from "../../publish/maintain.ts";
import { ObjectStore } from "../../publish/object_store.ts";
import { prune } from "../../publish/prune.ts";
import { DEFAULT_CHANNEL } from "../../site/layout.ts";
import { loadReleases } from "../../site/objects.ts";
import { realDisk } from "../../system/disk.ts";
import type { Answer, Call, Command } from "../command.ts";
import { sitePath } from "../local_paths.ts";
import { SIGNING } from "../option_table.ts";
import { channelFrom } from "../settings.ts";
import { signingFrom } from "../signing.ts";
import { parsePercent, platformFrom } from "./publish.ts";

/** What follows SITE for each action. */
const ACTIONS: Record<string, string[]> = {
  list: [],
  resign: [],
  rollout: ["VERSION", "PERCENT"],
  withdraw: ["VERSION"],
  prune: [],
};

export const command: Command = {
  usage: "list|resign|rollout|withdraw|prune SITE [VERSION [PERCENT]]",
  operands: [2, 4],
  choices: Object.keys(ACTIONS),
  summary: "Look after a published site",
  details:
    "resign renews the signature. rollout changes a release's share of machines. withdraw stops offering a release. prune deletes what only old releases need, in every channel unless --channel or --platform limits it.",
  options: [...SIGNING, "channel", "platform", "retain", "dry-run"],
  examples: [
    "upstep site list site",
    "upstep site resign site --sign-key app.key --expires 30d",
    "upstep site rollout site 1.5.0 100 --sign-key app.key",
    "upstep site withdraw site 1.5.0 --sign-key app.key",
    "upstep site prune site --retain 3",
  ],
  ignoresConfig: true,
  run,
};

async function run(
  { operands: [action, folder, ...rest], options, output, trapSignals }: Call,
): Promise<Answer> {
  if (rest.length !== ACTIONS[action].length) {
    throw new UpstepError(
      "usage",
      `Usage: upstep site ${[action, "SITE", ...ACTIONS[action]].join(" ")}`,
    );
  }
  const [site, dryRun] = [sitePath(folder), options.flag("dry-run")];
  if (channelNamesIn(site).length === 0) {
    throw new UpstepError("usage", `${site} has no channel, so it is not a site. Check the path.`);
  }
  if (action === "list") return await list(site);
  if (action === "prune") {
    const pruned = await prune(realDisk, {
      site,
      retain: options.count("retain"),
      channel: channelFrom(options),
      platform: platformFrom(options),
      dryRun,
    });
    return {
      json: pruned,
      summary: `${dryRun ? "Would delete" : "Deleted"} ${counted(pruned.objects, "object")}, ${
        formatBytes(pruned.bytes)
      }.`,
    };
  }
  if (dryRun) throw new UpstepError("usage", `"site ${action}" has no --dry-run; only prune has.`);
  const [version, percent] = rest;
  const job = {
    site,
    channel: channelFrom(options) ?? DEFAULT_CHANNEL,
    platform: platformFrom(options),
    ...signingFrom(options, output),
  };
  if (action === "resign" && !job.key) {
    throw new UpstepError("usage", '"site resign" needs --sign-key.');
  }
  const share = action === "rollout" ? parsePercent(percent) : undefined;
  const amendment = action === "withdraw"
    ? { version, withdrawn: true }
    : { version, rollout: share === 100 ? undefined : share };
  // It takes a moment, and is better finished than cut off.
  trapSignals();
  const { channel, serial, expires } = await amendChannel(
    realDisk,
    job,
    action === "resign" ? undefined : amendment,
    output,
  );
  const done = {
    resign: `Signed ${channel} again.`,
    rollout: `${version} is offered to ${share}% of machines.`,
    withdraw: `Withdrew ${version}.`,
  }[action];
  return {
    json: { channel, serial, expires },
    summary: done +
      (expires ? ` The signature holds until ${new Date(expires).toISOString()}.` : ""),
  };
}

async function list(site: string): Promise<Answer> {
  const store = new ObjectStore(realDisk, site);
  const releases = [];
  for (const { channel, platforms } of channelsIn(site)) {
    for (const [platform, { index }] of Object.entries(platforms)) {
      for (const release of await loadReleases(store.source, index)) {
        const { version, sequence, rollout = 100, withdrawn = false } = release;
        releases.push({
          channel,
          platform,
          version,
          published: new Date(sequence).toISOString(),
          rollout,
          withdrawn,
          pruned: !await store.holdsWhole(release),
        });
      }
    }
  }
  const lines = releases.map((
    { channel, platform, version, published, rollout, withdrawn, pruned },
  ) =>
    [
      channel,
      platform,
      version,
      published,
      withdrawn ? "withdrawn" : pruned ? "pruned" : `${rollout}%`,
    ].join("  ")
  );
  return { json: { releases }, lines };
}
