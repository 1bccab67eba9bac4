import type { GenericSchema, InferOutput } from "valibot";
import { brotli, unbrotli } from "../archive/zlib.ts";
import { fromUtf8, utf8 } from "../base/bytes.ts";
import { UpstepError } from "../base/errors.ts";
import { IndexPage, parseAs, type Reference, type SiteRelease } from "./format.ts";
import { objectName } from "./layout.ts";

export const MAX_OBJECT_BYTES: number = 256 * 2 ** 20;
/** The best compression is slow, and pays only on what every update fetches. */
const SMALL_BYTES = 256 * 1024;

/** The record knows a tree by its hash alone. */
type Address = Pick<Reference, "sha256"> & Partial<Reference>;

/** Gives an object's stored bytes, already checked against the reference. */
export type ObjectSource = (reference: Address) => Promise<Uint8Array>;

export function encodeText(text: string): Uint8Array {
  return brotli(utf8(text), text.length < SMALL_BYTES ? 11 : 6);
}

export async function loadText(source: ObjectSource, reference: Address): Promise<string> {
  return fromUtf8(unbrotli(await source(reference), MAX_OBJECT_BYTES));
}

export async function loadObject<Schema extends GenericSchema>(
  source: ObjectSource,
  reference: Address,
  schema: Schema,
): Promise<InferOutput<Schema>> {
  const [text, name] = [await loadText(source, reference), objectName(reference.sha256)];
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch {
    throw new UpstepError("manifest", `${name} is not valid JSON. Publish it again.`);
  }
  return parseAs(schema, value, name);
}

/** Reads a platform's releases, oldest first, going back only until it has `enough`. */
export async function loadReleases(
  source: ObjectSource,
  index: Reference | undefined,
  enough: (releases: SiteRelease[]) => boolean = () => false,
): Promise<SiteRelease[]> {
  let releases: SiteRelease[] = [];
  while (index && !(releases.length > 0 && enough(releases))) {
    const page = await loadObject(source, index, IndexPage);
    releases = [...page.releases, ...releases];
    index = page.earlier;
  }
  return releases;
}
