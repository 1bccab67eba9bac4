import { basename, join } from "@std/path";
import { hasCode, UpstepError } from "../base/errors.ts";
import type { Disk } from "../fs/disk.ts";
import { randomName, replaceFile } from "../fs/writing.ts";
import { signedBytes } from "../site/channel.ts";
import { onOffer } from "../site/choose.ts";
import {
  type Channel,
  type IndexPage,
  type Reference,
  SITE_FORMAT,
  type SiteRelease,
} from "../site/format.ts";
import { CHANNEL_LIST, channelName } from "../site/layout.ts";
import { loadReleases } from "../site/objects.ts";
import { nextStamp } from "../trust/freshness.ts";
import { type SecretKey, signMessage } from "../trust/secret_key.ts";
import { Channels, type FoundChannel, untrusted } from "./channels.ts";
import { ObjectReader } from "./object_reader.ts";
import { ObjectStore } from "./object_store.ts";
import type { SitePlace } from "./site_files.ts";

export interface Signing {
  key?: SecretKey;
  /** In milliseconds; `Infinity` for never. Undefined keeps what the channel had. */
  lifetime?: number;
}

export interface ChannelChange extends Signing, SitePlace {
  site: string;
  channel: string;
  application?: string;
}

/** What was read before the change. */
interface Before {
  found?: FoundChannel;
  /** The channel itself, or for a new one a sibling, which gives it its application and its keys. */
  model?: FoundChannel;
  /** What the list of channels must say, if it does not yet. */
  newList?: string[];
}

/** Every update fetches the first page, so it is short. */
const RECENT_RELEASES = 4;
const RELEASES_PER_PAGE = 100;

/** One change to a channel. Nothing is visible to clients until `save` replaces its file. */
export class ChannelEditor implements Disposable {
  readonly objects: ObjectReader;
  readonly store: ObjectStore;
  readonly channel: Channel;

  private constructor(
    private readonly disk: Disk,
    private readonly change: ChannelChange,
    readonly before: Before,
    signal: AbortSignal,
  ) {
    const { site, channel, application } = change;
    const model = before.model?.channel;
    this.objects = new ObjectReader(change, signal);
    this.store = new ObjectStore(disk, site, (name) => this.objects.isServed(name));
    this.channel = before.found?.channel ?? {
      format: SITE_FORMAT,
      // Two sites signed with one key must not pass for each other, even if named alike.
      application: application ?? model?.application ?? `${basename(site)}-${randomName()}`,
      channel,
      serial: 0,
      platforms: {},
      rotations: model?.rotations,
    };
  }

  /** Needs the site's lock. */
  static async open(
    disk: Disk,
    change: ChannelChange,
    signal: AbortSignal,
    channels: Channels = new Channels(change),
  ): Promise<ChannelEditor> {
    const found = await channels.read(change.channel).catch(untrusted);
    const model = found ?? await siblingIn(channels, change).catch(untrusted);
    const { application } = model?.channel ?? change;
    if (application !== (change.application ?? application)) {
      throw new UpstepError(
        "usage",
        `${channels.where} holds the application ${application}. Give each application a site of its own.`,
      );
    }
    const listed = await channels.listed();
    // A list that misses a channel would let `prune` take its files.
    const knowsAll = !change.live || listed || !model;
    const others = change.live && !listed ? [] : await channels.names();
    const names = [...new Set([...others, change.channel])].sort();
    const newList = knowsAll && String(names) !== String(listed) ? names : undefined;
    return new ChannelEditor(disk, change, { found, model, newList }, signal);
  }

  async releases(platform: string): Promise<SiteRelease[]> {
    const releases = await loadReleases(
      this.objects.source,
      this.channel.platforms[platform]?.index,
    );
    await this.objects.assumeServed(onOffer(releases));
    return releases;
  }

  async setReleases(platform: string, releases: SiteRelease[]): Promise<void> {
    // Old pages are cut from the start, so that they stay the same from one release to the next.
    const old = releases.slice(0, -RECENT_RELEASES);
    const pages = Array.from(
      { length: Math.ceil(old.length / RELEASES_PER_PAGE) },
      (_, page) => old.slice(page * RELEASES_PER_PAGE, (page + 1) * RELEASES_PER_PAGE),
    );
    const put = (page: IndexPage): Promise<Reference> => this.store.putText(JSON.stringify(page));
    let earlier: Reference | undefined;
    for (const page of pages) earlier = await put({ releases: page, earlier });
    const index = await put({ releases: releases.slice(-RECENT_RELEASES), earlier });
    this.channel.platforms[platform] = {
      newest: releases.findLast(({ withdrawn }) => !withdrawn)?.sequence ?? 0,
      index,
    };
  }

  save(): Channel {
    const { disk, channel, before: { found, newList } } = this;
    const { site, key, lifetime: given = channel.lifetime } = this.change;
    const lifetime = given === Infinity ? undefined : given;
    const signed: Channel = {
      ...channel,
      ...nextStamp(channel.serial, Date.now(), lifetime),
      lifetime,
      follows: found?.lineage,
    };
    const signature = key &&
      signMessage(signedBytes(signed), `channel:${channel.channel}\tserial:${signed.serial}`, key);
    this.store.commit();
    if (newList) replaceFile(disk, join(site, CHANNEL_LIST), `${newList.join("\n")}\n`);
    const text = `${JSON.stringify({ signed, signature })}\n`;
    replaceFile(disk, join(site, channelName(channel.channel)), text);
    return signed;
  }

  [Symbol.dispose](): void {
    this.store[Symbol.dispose]();
  }
}

/** A channel that another key has signed is skipped, if the application is named. */
async function siblingIn(
  channels: Channels,
  { application }: ChannelChange,
): Promise<FoundChannel | undefined> {
  for (const name of await channels.names()) {
    const sibling = await channels.read(name, { isOptional: true }).catch((error: unknown) => {
      if (application === undefined || !hasCode(error, "signature")) throw error;
      return undefined;
    });
    if (sibling) return sibling;
  }
  return undefined;
}
