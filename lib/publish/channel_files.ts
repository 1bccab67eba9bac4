import { join } from "@std/path";
import { fromUtf8 } from "../base/bytes.ts";
import { readChannel } from "../site/channel.ts";
import type { Channel } from "../site/format.ts";
import { channelName } from "../site/layout.ts";
import { isFile, listFolder, readChunks, unlessMissing } from "../system/files.ts";

export type ChannelFile = ReturnType<typeof readChannel>;

export function readChannelFile(site: string, name: string): ChannelFile | undefined {
  const path = join(site, channelName(name));
  const bytes = unlessMissing(() => Deno.readFileSync(path));
  return bytes && readChannel(path, bytes);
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

export function channelsIn(site: string): Channel[] {
  return channelNamesIn(site).flatMap((name) => readChannelFile(site, name)?.channel ?? []);
}
