import { UpstepError } from "../../base/errors.ts";
import { platformName } from "../../base/platform.ts";
import { asFolderUrl, fileNameOf, folderUrlOf } from "../../base/urls.ts";
import { quoted } from "../../base/wording.ts";
import type { ReleaseIdentity } from "../../record/installation.ts";
import { readChannel } from "../../site/channel.ts";
import type { Channel } from "../../site/format.ts";
import { ANY_PLATFORM } from "../../site/layout.ts";
import type { Connection } from "../connection.ts";
import type { FrontPage } from "../front_page.ts";
import { isFromSite } from "./identity.ts";

/** One platform's releases in one channel. */
export type Track = Channel["platforms"][string];

/** A channel that has passed every check, as it concerns this machine. */
export interface OpenChannel {
  url: string;
  application: string;
  name: string;
  /** The site's addresses, each ending in `/`. */
  bases: string[];
  track: Track;
  /** The releases for any platform, if this one has its own. */
  generalTrack?: Track;
}

/** The signature binds the application, the channel and each platform; all must be the expected ones. */
export function openChannel(
  { settings, reporter, watermarks }: Connection,
  { url, name, document }: FrontPage,
  recorded: ReleaseIdentity | undefined,
): OpenChannel {
  const { channel, isSigned } = readChannel(name, document.bytes, settings.keys);
  const requireSame = (
    what: string,
    actual: string,
    expected: string | undefined,
    flag: string,
  ): void => {
    if (actual === (expected ?? actual)) return;
    const cause = `${name} is for the ${what} ${quoted(actual)}, not ${quoted(expected ?? "")}`;
    throw new UpstepError("signature", `${cause}. If that is intended, name it with ${flag}.`);
  };
  requireSame(
    "channel",
    channel.channel,
    settings.channel ?? /^(.*)\.json$/.exec(fileNameOf(url))?.[1],
    "--channel",
  );
  requireSame(
    "application",
    channel.application,
    settings.application ?? (isFromSite(recorded) ? recorded.native.application : undefined),
    "--app",
  );
  if (settings.keys.length > 0) {
    watermarks.accept(name, `channel ${channel.application} ${channel.channel}`, channel);
  } else if (isSigned) reporter.detail(`${name} is signed, but no --key was given to check it.`);

  const [track, generalTrack] = [platformName(settings.platform), ANY_PLATFORM]
    .flatMap((platform) => channel.platforms[platform] ?? []);
  if (!track) {
    const cause = `${name} has no build for ${platformName(settings.platform)}, only for ${
      Object.keys(channel.platforms).join(", ")
    }`;
    throw new UpstepError("manifest", `${cause}. Ask the publisher for one.`);
  }
  return {
    url,
    application: channel.application,
    bases: [folderUrlOf(url), ...settings.mirrors.map(asFolderUrl)],
    name: channel.channel,
    track,
    generalTrack,
  };
}
