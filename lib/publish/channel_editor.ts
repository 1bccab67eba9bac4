import { basename, join } from "@std/path";
import { UpstepError } from "../base/errors.ts";
import type { Reporter } from "../base/reporter.ts";
import { signedBytes } from "../site/channel.ts";
import {
  type Channel,
  type IndexPage,
  type Reference,
  SITE_FORMAT,
  type SiteRelease,
} from "../site/format.ts";
import { channelName } from "../site/layout.ts";
import { loadReleases } from "../site/objects.ts";
import type { Disk } from "../system/disk.ts";
import { tryLock, unlessMissing } from "../system/files.ts";
import { randomName, replaceFile } from "../system/writing.ts";
import { nextStamp } from "../trust/freshness.ts";
import { type SecretKey, signMessage } from "../trust/secret_key.ts";
import { channelNamesIn, readChannelFile } from "./channel_files.ts";
import { ObjectStore } from "./object_store.ts";
import { warnOfSigning } from "./slips.ts";

export interface Signing {
  key?: SecretKey;
  /** In milliseconds; `Infinity` for never. Undefined keeps what the channel had. */
  lifetime?: number;
}

/** Every update fetches the first page, so it is short. */
const RECENT_RELEASES = 4;
const RELEASES_PER_PAGE = 100;

/** Publishers take turns on a site. */
export function lockSite(site: string): Disposable {
  const path = join(site, ".lock");
  const file = unlessMissing(() => Deno.openSync(path, { write: true, create: true }));
  if (!file) {
    throw new UpstepError("usage", `The site ${site} does not exist. "upstep publish" makes one.`);
  }
  const held = tryLock(file, path);
  if (held) return held;
  throw new UpstepError("locked", `Another run of upstep is changing ${site}. Try again later.`);
}

/** One change to a channel. Nothing is visible to clients until `save` replaces its file. */
export class ChannelEditor implements Disposable {
  readonly store: ObjectStore;
  readonly channel: Channel;
  readonly exists: boolean;

  /** Needs the site's lock. */
  constructor(
    private readonly disk: Disk,
    private readonly signing: Signing & { site: string; channel: string; application?: string },
    reporter: Reporter,
  ) {
    const { site, channel: name, application } = signing;
    const found = readChannelFile(site, name);
    if (found?.isSigned && !signing.key) {
      throw new UpstepError(
        "usage",
        `The channel ${name} is signed, so its clients would refuse an unsigned change. Pass --sign-key.`,
      );
    }
    const [model] = found
      ? [found]
      : channelNamesIn(site).map((other) => readChannelFile(site, other));
    const sibling = model?.channel;
    if (sibling && sibling.application !== (application ?? sibling.application)) {
      throw new UpstepError(
        "usage",
        `${site} holds the application ${sibling.application}. Give each application a site of its own.`,
      );
    }
    const previous = { signer: model?.signer, serial: found?.channel.serial };
    warnOfSigning(`the channel ${sibling?.channel}`, previous, signing.key, reporter);
    this.exists = found !== undefined;
    this.store = new ObjectStore(disk, site);
    this.channel = found?.channel ?? {
      format: SITE_FORMAT,
      // Two sites signed with one key must not pass for each other, even if named alike.
      application: application ?? sibling?.application ?? `${basename(site)}-${randomName()}`,
      channel: name,
      serial: 0,
      platforms: {},
    };
  }

  releases(platform: string): Promise<SiteRelease[]> {
    return loadReleases(this.store.source, this.channel.platforms[platform]?.index);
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
    const { channel, signing: { key, lifetime: given = channel.lifetime } } = this;
    const lifetime = given === Infinity ? undefined : given;
    const signed: Channel = {
      ...channel,
      ...nextStamp(channel.serial, Date.now(), lifetime),
      lifetime,
    };
    const signature = key &&
      signMessage(signedBytes(signed), `channel:${channel.channel}\tserial:${signed.serial}`, key);
    this.store.commit();
    const path = join(this.store.site, channelName(channel.channel));
    replaceFile(this.disk, path, `${JSON.stringify({ signed, signature })}\n`);
    return signed;
  }

  [Symbol.dispose](): void {
    this.store[Symbol.dispose]();
  }
}
