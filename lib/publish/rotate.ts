import { utf8 } from "../base/bytes.ts";
import { UpstepError } from "../base/errors.ts";
import type { Reporter } from "../base/reporter.ts";
import type { Disk } from "../fs/disk.ts";
import { type Channel, MAX_ROTATIONS, type Rotation } from "../site/format.ts";
import { CHANNEL_LIST, DEFAULT_CHANNEL } from "../site/layout.ts";
import { isInFuture } from "../trust/freshness.ts";
import { statementOf } from "../trust/key_chain.ts";
import { formatPublicKey, keyName, type PublicKey } from "../trust/minisign.ts";
import { type SecretKey, signMessage } from "../trust/secret_key.ts";
import { type ChannelChange, ChannelEditor } from "./channel_editor.ts";
import { Channels, type FoundChannel, untrusted } from "./channels.ts";
import { isRetiredBy } from "./preflight.ts";
import { lockSite } from "./site_lock.ts";

export interface KeyRotation extends Omit<ChannelChange, "channel"> {
  key: SecretKey;
  newKey: SecretKey;
  /** Its key is the one to retire. */
  channel?: string;
}

export interface Rotated {
  channels: string[];
  /** The names of keys. */
  retiredKey: string;
  newKey: string;
  spareKey?: string;
}

/**
 * Hands every channel that one key signs over to a new key. If `key` is not the one in use, it is
 * taken for a spare. A second run finishes one that was cut short.
 */
export async function rotate(
  disk: Disk,
  job: KeyRotation,
  reporter: Reporter,
  signal: AbortSignal,
): Promise<Rotated> {
  using _lock = lockSite(disk, job);
  const channels = new Channels(job);
  const all = await channels.all(job.channel).catch(untrusted);
  const model = modelAmong(all, job.channel, channels.where);
  const made = model.channel.rotations?.slice(-1).find((last) => isBetween(last, job));
  const link = made ?? newLink(model, job);
  const [own, newKey] = [keyName(job.key.id), keyName(job.newKey.id)];
  const retiredKey = link.replaces ?? own;
  const following = all.filter(({ signer }) => [model.signer, retiredKey].includes(signer));
  for (const { channel } of following) {
    const change = { ...job, channel: channel.channel, key: job.newKey };
    using editor = await ChannelEditor.open(disk, change, signal, channels);
    addLink(editor.channel, link);
    editor.save();
  }
  for (const { channel } of all.filter((found) => !following.includes(found))) {
    reporter.warn(
      `The channel ${channel.channel} is not signed by ${retiredKey}, and stays as it is.`,
    );
  }
  if (job.live && !await channels.listed()) {
    reporter.warn(
      `${channels.where} has no ${CHANNEL_LIST}. If it has other channels, run this again for each, with --channel.`,
    );
  }
  return {
    channels: following.map(({ channel }) => channel.channel),
    retiredKey,
    newKey,
    spareKey: link.replaces === undefined ? undefined : own,
  };
}

function modelAmong(all: FoundChannel[], named: string | undefined, where: string): FoundChannel {
  const model = all.find(({ channel }) => channel.channel === (named ?? DEFAULT_CHANNEL)) ??
    (named === undefined ? all[0] : refuse(`${where} has no channel ${named}. Check --channel.`));
  if (model.isSigned) return model;
  refuse(
    `The channel ${model.channel.channel} is not signed, so it has no key to change. "upstep site resign" signs it.`,
  );
}

function isBetween({ from, to }: Rotation, { key, newKey }: KeyRotation): boolean {
  return from === formatPublicKey(key) && to === formatPublicKey(newKey);
}

function newLink({ channel, signer }: FoundChannel, { key, newKey }: KeyRotation): Rotation {
  const { application, rotations = [] } = channel;
  const wasReplaced = ({ id }: PublicKey): boolean =>
    rotations.some(({ replaces }) => replaces === keyName(id)) && keyName(id) !== signer;
  const isSpare = keyName(key.id) !== signer && !wasReplaced(key);
  const [from, to] = [formatPublicKey(key), formatPublicKey(newKey)];
  if (from === to && !isSpare) {
    refuse('--new-key is the key in use. "upstep keygen" makes another.');
  }
  if (isRetiredBy(rotations, key)) {
    refuse(`The key ${keyName(key.id)} is retired. Give ${signer}, which is in use, or a spare.`);
  }
  if (isRetiredBy(rotations, newKey) || wasReplaced(newKey)) {
    refuse(`The key ${keyName(newKey.id)} is retired. "upstep keygen" makes a new one.`);
  }
  if (rotations.length === MAX_ROTATIONS && !isSpare) {
    refuse(
      `The key has changed ${MAX_ROTATIONS} times, and clients walk no longer chain. A spare can start a new one.`,
    );
  }
  const change = { serial: Date.now(), from, to, replaces: isSpare ? signer : undefined };
  const sign = (key: SecretKey): string =>
    signMessage(utf8(statementOf({ ...change, application })), "key change", key);
  return { ...change, signatures: [sign(key), sign(newKey)] };
}

function addLink(channel: Channel, link: Rotation): void {
  const earlier =
    channel.rotations?.filter(({ signatures }) => signatures[0] !== link.signatures[0]) ?? [];
  channel.rotations = [...earlier.length < MAX_ROTATIONS ? earlier : [], link];
  // A thief may have run the serial up, and clients forget it with the key.
  if (isInFuture(channel.serial, Date.now())) channel.serial = 0;
}

function refuse(message: string): never {
  throw new UpstepError("usage", message);
}
