import { UpstepError } from "../../../base/errors.ts";
import { realDisk } from "../../../fs/disk.ts";
import { amendChannel, type Amendment } from "../../../publish/maintain.ts";
import { rotate } from "../../../publish/rotate.ts";
import { DEFAULT_CHANNEL } from "../../../site/layout.ts";
import type { Call, CommandResult } from "../../command.ts";
import { parsePercent } from "../../options/types.ts";
import { secretKeyFrom, signingFrom } from "../../settings/signing.ts";
import { platformFrom } from "../publish.ts";
import { channelChangeFrom, folderPlace, uploadAdvice } from "./place.ts";

export function resign(call: Call, site: string): Promise<CommandResult> {
  if (call.options.get("sign-key") === undefined) {
    throw new UpstepError("usage", '"site resign" needs --sign-key.');
  }
  const channel = call.options.get("channel") ?? DEFAULT_CHANNEL;
  return amend(call, site, undefined, `Signed ${channel} again.`);
}

export function rollOut(
  call: Call,
  site: string,
  version: string,
  percent: string,
): Promise<CommandResult> {
  const share = parsePercent(percent);
  const amendment = { version, rollout: share === 100 ? undefined : share };
  return amend(call, site, amendment, `${version} is offered to ${share}% of machines.`);
}

export function withdraw(call: Call, site: string, version: string): Promise<CommandResult> {
  if (!call.options.get("recall")) {
    return amend(call, site, { version, withdrawn: true }, `Withdrew ${version}.`);
  }
  const done =
    `Recalled ${version}. Machines leave it on their next update, unless their upstep is too old to know of recalls.`;
  return amend(call, site, { version, withdrawn: true, recalled: true }, done);
}

export async function changeKey(call: Call, site: string): Promise<CommandResult> {
  const { options, output, signal } = call;
  const { key, lifetime } = signingFrom(options, output);
  const newKey = secretKeyFrom(options, "new-key", output);
  if (!key || !newKey) {
    throw new UpstepError(
      "usage",
      '"site rotate" needs both secret keys: --sign-key OLD --new-key NEW.',
    );
  }
  const place = folderPlace(call, site, [newKey, key]);
  call.trapSignals();
  const [channel, application] = [options.get("channel"), options.get("app")];
  const job = { ...place, key, newKey, lifetime, channel, application };
  const rotated = await rotate(realDisk, job, output, signal);
  const { channels, retiredKey, spareKey } = rotated;
  if (spareKey) {
    output.warn(
      `${spareKey} is not the key in use, so it is taken for a spare: only clients that list it will follow. If that is a mistake, run this again with the key ${retiredKey}. If that key was stolen, publish a release next, to replace any that the thief has sent out.`,
    );
  }
  output.warn(
    `A client whose upstep is too old to know "site rotate" needs the new key: give it the .pub file of ${rotated.newKey} with --key.`,
  );
  return {
    json: rotated,
    summary: `${rotated.newKey} now signs ${channels.join(", ")}, in place of ${retiredKey}.${
      uploadAdvice(place)
    }`,
  };
}

async function amend(
  call: Call,
  site: string,
  amendment: Amendment | undefined,
  done: string,
): Promise<CommandResult> {
  const { options, output, signal } = call;
  const job = { ...channelChangeFrom(call, site), platform: platformFrom(options) };
  call.trapSignals();
  const { channel, serial, expires } = await amendChannel(realDisk, job, amendment, output, signal);
  const expiry = expires ? ` The signature holds until ${new Date(expires).toISOString()}.` : "";
  return { json: { channel, serial, expires }, summary: done + expiry + uploadAdvice(job) };
}
