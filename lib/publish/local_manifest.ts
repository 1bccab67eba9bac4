import { dirname, join, toFileUrl } from "@std/path";
import { UpstepError } from "../base/errors.ts";
import { MAX_MANIFEST_BYTES } from "../base/limits.ts";
import { isFile } from "../fs/files.ts";
import type { Payload } from "../plan/payload.ts";
import { decodeIndexDocument, type IndexDocument, tooLarge } from "../sources/index_document.ts";

export function readManifestBytes(path: string): Uint8Array {
  if (!isFile(path)) {
    throw new UpstepError("usage", `Cannot read ${path}: there is no such file. Name a manifest.`);
  }
  if (Deno.statSync(path).size > MAX_MANIFEST_BYTES) throw tooLarge(toFileUrl(path).href);
  return Deno.readFileSync(path);
}

export function readLocalManifest(path: string): Promise<IndexDocument> {
  const url = toFileUrl(path).href;
  return decodeIndexDocument(url, { url, bytes: readManifestBytes(path), validators: {} });
}

/** Where a payload lies in the publisher's copy of the site, if it does. */
export function findPayload(
  manifestPath: string,
  { siteNames = [] }: Payload,
): { name: string; path: string } | undefined {
  return siteNames.map((name) => ({ name, path: join(dirname(manifestPath), name) }))
    .find(({ path }) => isFile(path));
}
