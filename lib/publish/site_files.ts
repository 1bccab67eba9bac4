import { join } from "@std/path";
import type { Chunks } from "../base/bytes.ts";
import { isFile, readChunks, statOf, unlessMissing } from "../fs/files.ts";
import type { PublicKey } from "../trust/minisign.ts";

/** Somewhere that a site's files are. Each method gives undefined for a file that is not there. */
export interface SiteFiles {
  /** For messages. */
  placeOf(name: string): string;
  sizeOf(name: string): Promise<number | undefined>;
  /** `use` is called again if the reading has to start over. */
  read<T>(name: string, use: (chunks: Chunks) => Promise<T>): Promise<T | undefined>;
  /** Reads a small file that changes. An object store answers 403 for a missing one. */
  readLatest(
    name: string,
    how: { missingIf403: boolean },
  ): Promise<Uint8Array | undefined>;
  /** How a cache could keep a new state of this file from clients, if one could. */
  cachingFault?(name: string): Promise<string | undefined>;
}

/** A site as one command sees it: a folder, a host, or a folder that lies over a host. */
export interface SitePlace {
  site?: string;
  /** With this, the folder holds only what is still to be uploaded. */
  live?: SiteFiles;
  /** With any, a channel is read only if one of them, or a successor, has signed it. */
  keys?: readonly PublicKey[];
  /** A host's refusal of the channel's file means that there is none yet. */
  isAssumedNew?: boolean;
}

export function filesIn(folder: string): SiteFiles {
  const placeOf = (name: string): string => join(folder, name);
  return {
    placeOf,
    sizeOf: (name) => Promise.resolve(statOf(placeOf(name))?.size),
    read: async (name, use) =>
      isFile(placeOf(name)) ? await use(readChunks(placeOf(name))) : undefined,
    readLatest: (name) => Promise.resolve(unlessMissing(() => Deno.readFileSync(placeOf(name)))),
  };
}
