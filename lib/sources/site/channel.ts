import { UpstepError } from "../../base/errors.ts";
import { platformName } from "../../base/platform.ts";
import { asFolderUrl, fileNameOf, folderUrlOf } from "../../base/urls.ts";
import { quoted } from "../../base/wording.ts";
import type { State } from "../../record/state.ts";
import { readChannel } from "../../site/channel.ts";
import type { Channel } from "../../site/format.ts";
import { ANY_PLATFORM } from "../../site/layout.ts";
import type { Session } from "../../operations/session.ts";
import type { Manifest } from "../front_page.ts";
import { acceptStamp } from "../../record/watermarks.ts";

/** A channel that has passed every check, as it concerns this machine. */
export interface OpenChannel {
  url: string;
  application: string;
  /** The site's addresses, each ending in `/`. */
  bases: string[];
  lane: Channel["platforms"][string];
}

/** The signature binds the application, the channel and each platform; all must be the expected ones. */
export function openChannel(
  session: Session,
  state: State,
  { url, name, document }: Manifest,
): OpenChannel {
  const { settings, reporter } = session;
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
    settings.application ?? state.installed?.native?.application,
    "--app",
  );
  if (settings.keys.length > 0) {
    acceptStamp(session, name, `channel ${channel.application} ${channel.channel}`, channel);
  } else if (isSigned) reporter.detail(`${name} is signed, but no --key was given to check it.`);

  const lane = channel.platforms[platformName(settings.platform)] ??
    channel.platforms[ANY_PLATFORM];
  if (!lane) {
    const cause = `${name} has no build for ${platformName(settings.platform)}, only for ${
      Object.keys(channel.platforms).join(", ")
    }`;
    throw new UpstepError("manifest", `${cause}. Ask the publisher for one.`);
  }
  return {
    url,
    application: channel.application,
    bases: [folderUrlOf(url), ...settings.mirrors.map(asFolderUrl)],
    lane,
  };
}
