import { join } from "@std/path";
import { lazy } from "../base/async.ts";
import { fromUtf8 } from "../base/bytes.ts";
import { hasCode, UpstepError } from "../base/errors.ts";
import { quoted } from "../base/wording.ts";
import { decodeRoughly } from "../formats/text.ts";
import { isFile, listFolder, readChunks } from "../fs/files.ts";
import { type ChannelFile, readChannel } from "../site/channel.ts";
import { CHANNEL_LIST, CHANNEL_NAME, channelName, DEFAULT_CHANNEL } from "../site/layout.ts";
import { TrustedKeys } from "../trust/key_chain.ts";
import { filesIn, type SiteFiles, type SitePlace } from "./site_files.ts";

export interface FoundChannel extends ChannelFile {
  /** Under a live site: the serial of the state that is served, and of each one made here since. */
  lineage?: number[];
}

interface Fetched {
  unverified(): ChannelFile;
  verified(): ChannelFile;
}

/** Reads a site's channels, from its folder and its host. */
export class Channels {
  readonly #folder?: SiteFiles;
  readonly #found: Map<string, FoundChannel | undefined> = new Map();

  /** The names in the site's list of channels, if it has one. */
  readonly listed: () => Promise<string[] | undefined> = lazy(async () => {
    const lists: string[][] = [];
    for (const files of [this.#folder ?? [], this.place.live ?? []].flat()) {
      const bytes = await files.readLatest(CHANNEL_LIST, { missingIf403: true });
      const names = bytes && decodeRoughly(bytes).split(/\s+/).filter(Boolean);
      if (names?.length && names.every((name) => CHANNEL_NAME.test(name))) lists.push(names);
    }
    return lists.length > 0 ? [...new Set(lists.flat())].sort() : undefined;
  });

  constructor(private readonly place: SitePlace) {
    this.#folder = place.site === undefined ? undefined : filesIn(place.site);
  }

  /** For messages. */
  get where(): string {
    return this.place.live?.placeOf("") ?? this.place.site ?? "";
  }

  /** With `isOptional`, a 403 from the host is taken to mean that the channel does not exist. */
  async read(name: string, { isOptional = false } = {}): Promise<FoundChannel | undefined> {
    if (this.#found.has(name)) return this.#found.get(name);
    const { live, isAssumedNew = false } = this.place;
    const missingIf403 = isOptional || isAssumedNew;
    const own = (await this.#fetch(this.#folder, name, { missingIf403: true }))?.verified();
    const found = live
      ? this.#later(name, own, await this.#fetch(live, name, { missingIf403 }))
      : own;
    this.#found.set(name, found);
    return found;
  }

  /** A host cannot be listed, so its channels are `named`, and its list's or else the default. */
  async names(named?: string): Promise<string[]> {
    const { site, live } = this.place;
    const inFolder = site === undefined ? [] : channelNamesIn(site);
    if (!live) return inFolder;
    const onHost = await this.listed() ?? [DEFAULT_CHANNEL];
    return [...new Set([...inFolder, ...onHost, named ?? []].flat())].sort();
  }

  /** Every channel. One that a host's list names must be there. */
  async all(named?: string): Promise<FoundChannel[]> {
    const listed = this.place.live && await this.listed();
    const all: FoundChannel[] = [];
    for (const name of await this.names(named)) {
      const found = await this.read(name, { isOptional: true });
      if (found) all.push(found);
      else if (listed?.includes(name)) {
        const cause = `${this.where}${channelName(name)} is missing, and ${CHANNEL_LIST} names it`;
        throw new UpstepError("integrity", `${cause}. Upload it, or take the name out.`);
      }
    }
    if (all.length > 0) return all;
    throw notASite(this.where, this.place.live ? "address, --channel and any --header" : "path");
  }

  async #fetch(
    files: SiteFiles | undefined,
    name: string,
    options: { missingIf403: boolean },
  ): Promise<Fetched | undefined> {
    const bytes = await files?.readLatest(channelName(name), options);
    if (!files || !bytes) return undefined;
    const [subject, { keys = [], live }] = [files.placeOf(channelName(name)), this.place];
    return {
      unverified: () => readChannel(subject, bytes),
      verified(): ChannelFile {
        const found = readChannel(
          subject,
          bytes,
          keys.length > 0 ? new TrustedKeys(keys) : undefined,
        );
        if (found.channel.channel === name || !live && keys.length === 0) return found;
        const cause = `${subject} is for the channel ${quoted(found.channel.channel)}`;
        throw new UpstepError("signature", cause, { advice: "Upload the right file." });
      },
    };
  }

  /**
   * Picks the newer of the folder's state and the host's. One must derive from the other, or an
   * upload would lose someone else's change. If the folder's is newer, the host's is not verified,
   * since it may have an earlier key.
   */
  #later(name: string, own?: ChannelFile, fetched?: Fetched): FoundChannel | undefined {
    const lineageOf = ({ channel }: ChannelFile): number[] =>
      (channel.follows ?? []).concat(channel.serial);
    const start = own && fetched ? lineageOf(own).indexOf(fetched.unverified().channel.serial) : 0;
    if (own && start >= 0) return { ...own, lineage: lineageOf(own).slice(start) };
    const served = fetched?.verified();
    if (!served || !own || lineageOf(served).includes(own.channel.serial)) {
      return served && { ...served, lineage: [served.channel.serial] };
    }
    throw new UpstepError(
      "conflict",
      `${
        this.#folder?.placeOf(channelName(name))
      } was not made from the state that ${this.where} has now, so uploading it would undo another change. Start again in an empty folder.`,
    );
  }
}

/** A site's folder may hold other JSON files too. */
export function channelNamesIn(site: string): string[] {
  const isChannel = (path: string): boolean => {
    const [start] = isFile(path) ? readChunks(path, { length: 100 }) : [];
    return start !== undefined && /^\s*\{\s*"sign(ed|ature)"/.test(fromUtf8(start));
  };
  return listFolder(site).filter((name) => name.endsWith(".json") && isChannel(join(site, name)))
    .map((name) => name.slice(0, -".json".length));
}

export function notASite(where: string, toCheck: string): UpstepError {
  return new UpstepError(
    "usage",
    `${where} has no channel, so it is not a site. Check the ${toCheck}.`,
  );
}

/** Rewords a signature error for a publisher, who was about to sign the host's channel again. */
export function untrusted(error: unknown): never {
  if (!hasCode(error, "signature")) throw error;
  throw new UpstepError(
    "signature",
    `${error.finding}, so nothing of it is signed again. Check --base and --sign-key. If you trust another key that signed it, name that with --key.`,
  );
}
