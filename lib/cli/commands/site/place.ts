import { fromFileUrl } from "@std/path";
import { UpstepError } from "../../../base/errors.ts";
import { isWithin } from "../../../base/paths.ts";
import { asFolderUrl } from "../../../base/urls.ts";
import { realPathOf, statOf } from "../../../fs/files.ts";
import type { ChannelChange } from "../../../publish/channel_editor.ts";
import { ServedSite } from "../../../publish/served_site.ts";
import { filesIn, type SiteFiles, type SitePlace } from "../../../publish/site_files.ts";
import { DEFAULT_CHANNEL } from "../../../site/layout.ts";
import { isLocal } from "../../../transfer/local.ts";
import { Network } from "../../../transfer/network.ts";
import type { PublicKey } from "../../../trust/minisign.ts";
import type { Call } from "../../command.ts";
import { sitePath } from "../../options/local_paths.ts";
import { addressesFrom, transferFrom } from "../../settings/addresses.ts";
import { publicKeysFrom } from "../../settings/keys.ts";
import { signingFrom } from "../../settings/signing.ts";

/** The channel that `publish` or an action of `site` is to change, and how it is signed. */
export function channelChangeFrom(call: Call, site: string): ChannelChange {
  const { options, output } = call;
  const signing = signingFrom(options, output);
  return {
    ...folderPlace(call, site, signing.key && [signing.key]),
    ...signing,
    channel: options.get("channel") ?? DEFAULT_CHANNEL,
    application: options.get("app"),
  };
}

/** A folder, over the live site if `--base` names one. That is trusted under `own` and `--key`. */
export function folderPlace(
  call: Call,
  operand: string,
  own: readonly PublicKey[] = [],
): SitePlace & { site: string } {
  const [site, base] = [sitePath(operand), call.options.get("base")];
  if (base === undefined) {
    if (!call.options.get("assume-new")) return { site };
    throw new UpstepError("usage", "--assume-new is about the site at --base, so it needs that.");
  }
  // An unset variable in a CI job must not start the site anew.
  if (base.trim() === "") call.options.refuse("base", "the site's address");
  const place = hostPlace(call, base, own);
  if (!isWithin(realPathOf(site), realPathOf(place.live.placeOf("")))) return { site, ...place };
  throw new UpstepError(
    "usage",
    `--base is in ${site} itself. Leave it out, or write to another folder.`,
  );
}

/** A site's address, or that of one of its channels. */
export function hostPlace(
  call: Call,
  address: string,
  own: readonly PublicKey[] = [],
): SitePlace & { live: SiteFiles } {
  const { options, output, signal } = call;
  const keys = [...publicKeysFrom(options), ...own];
  const { source = "", ...secrets } = addressesFrom(options, address);
  const url = asFolderUrl(source.replace(/[^/]+\.json$/, ""));
  if (isLocal(url) && !statOf(fromFileUrl(url))) {
    options.refuse("base", "an address, or a folder that exists");
  }
  const live = isLocal(url) ? filesIn(fromFileUrl(url)) : new ServedSite(
    url,
    new Network(transferFrom(options, { ...secrets, keys }), output),
    signal,
  );
  return { live, keys, isAssumedNew: options.get("assume-new") };
}

/** Advice for a publisher whose folder holds a change that is not live yet. */
export function uploadAdvice({ site, live }: SitePlace): string {
  return live ? ` Upload ${site}, with its .json files last.` : "";
}
