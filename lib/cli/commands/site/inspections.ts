import { UpstepError } from "../../../base/errors.ts";
import { isHttpUrl } from "../../../base/urls.ts";
import { counted, formatBytes } from "../../../base/wording.ts";
import { realDisk } from "../../../fs/disk.ts";
import { type ListedRelease, listSite } from "../../../publish/list_site.ts";
import { prune } from "../../../publish/prune.ts";
import type { SitePlace } from "../../../publish/site_files.ts";
import { verifySite } from "../../../publish/verify_site.ts";
import type { PublicKey } from "../../../trust/minisign.ts";
import type { Call, CommandResult } from "../../command.ts";
import { publicKeysFrom } from "../../settings/keys.ts";
import { secretKeyFrom } from "../../settings/signing.ts";
import { platformFrom } from "../publish.ts";
import { folderPlace, hostPlace } from "./place.ts";

export async function list(call: Call, site: string): Promise<CommandResult> {
  const releases = await listSite(placeToRead(call, site), channelIn(call, site), call.signal);
  return { json: { releases }, lines: releases.map(releaseLine) };
}

export async function verify(call: Call, site: string): Promise<CommandResult> {
  const { options, output, signal } = call;
  const place = placeToRead(call, site);
  const job = {
    ...place,
    keys: place.keys ?? [...publicKeysFrom(options), ...ownKey(call)],
    channel: channelIn(call, site),
    platform: platformFrom(options),
    application: options.get("app"),
  };
  const findings = await verifySite(job, output, signal);
  const { channels, releases, pruned, objects, missing, damaged } = findings;
  const lines = [
    ...missing.map((name) => `missing: ${name}`),
    ...damaged.map((name) => `damaged: ${name}`),
  ];
  if (lines.length > 0) {
    const cause = `Found ${counted(lines.length, "file")} missing or damaged, first ${
      missing[0] ?? damaged[0]
    }`;
    const advice = "Upload them again, or publish a new release from an intact copy of the site.";
    return { json: findings, lines, error: new UpstepError("integrity", cause, { advice }) };
  }
  const ofThem = pruned > 0 ? `, ${pruned} of them pruned` : "";
  return {
    json: findings,
    summary: `The site is whole: ${counted(objects, "object")} for ${
      counted(releases, "release")
    } in ${channels.join(", ")}${ofThem}.`,
  };
}

export async function pruneSite(call: Call, site: string): Promise<CommandResult> {
  const { options, output, signal } = call;
  const dryRun = options.get("dry-run");
  const pruned = await prune(realDisk, {
    ...folderPlace(call, site, options.get("base") ? ownKey(call) : []),
    retain: options.get("retain"),
    channel: options.get("channel"),
    platform: platformFrom(options),
    dryRun,
  }, signal);
  const amount = `${counted(pruned.objects, "object")}, ${formatBytes(pruned.bytes)}`;
  if (!pruned.toDelete) {
    return { json: pruned, summary: `${dryRun ? "Would delete" : "Deleted"} ${amount}.` };
  }
  // Standard output is for the program that deletes them.
  output.info(`The host can lose ${amount}.`);
  return { json: pruned, lines: pruned.toDelete };
}

function placeToRead(call: Call, site: string): SitePlace {
  if (isHttpUrl(site)) return hostPlace(call, site, ownKey(call));
  return folderPlace(call, site, call.options.get("base") ? ownKey(call) : []);
}

/** A job that has the secret key needs no `--key` to check its own site. */
function ownKey({ options, output }: Call): PublicKey[] {
  return options.get("key").length > 0
    ? []
    : [secretKeyFrom(options, "sign-key", output) ?? []].flat();
}

function channelIn({ options }: Call, site: string): string | undefined {
  const path = isHttpUrl(site) ? URL.parse(site)?.pathname : undefined;
  return options.get("channel") ?? /\/([\w.-]+)\.json$/.exec(path ?? "")?.[1];
}

function releaseLine(release: ListedRelease): string {
  const { channel, platform, version, published, rollout } = release;
  const state = (["recalled", "withdrawn", "pruned"] as const).find((name) => release[name]);
  return [channel, platform, version, published, state ?? `${rollout}%`].join("  ");
}
