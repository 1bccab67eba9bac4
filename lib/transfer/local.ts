import { fromFileUrl } from "@std/path";
import { UpstepError } from "../base/errors.ts";
import { isFile, readChunks } from "../fs/files.ts";

export function isLocal(url: string): boolean {
  return url.startsWith("file:");
}

/** How an address is shown: a local one as its path. */
export function displayName(url: string): string {
  return isLocal(url) ? fromFileUrl(url) : url;
}

/** Undefined for a remote address, and for a file that is not there. */
export function localSize(url: string): number | undefined {
  if (!isLocal(url)) return undefined;
  const path = fromFileUrl(url);
  return isFile(path) ? Deno.statSync(path).size : undefined;
}

export function readLocal(url: string): Iterable<Uint8Array> {
  const path = fromFileUrl(url);
  if (isFile(path)) return readChunks(path);
  throw new UpstepError(
    "not-found",
    `Cannot read ${path}: there is no such file. Check the name and its letter case.`,
  );
}
