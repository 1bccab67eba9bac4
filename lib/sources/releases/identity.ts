import { sha256Of } from "../../base/sha256.ts";
import type { ReleaseIdentity } from "../../record/installation.ts";
import type { Request } from "../source.ts";
import type { Asset, Origin } from "./listing.ts";
import type { Release } from "./tags.ts";

/** How a file becomes a tree. It lasts from one release to the next. */
export interface Shape {
  strip?: number;
  /** The name that a single file gets. */
  as?: string;
}

export interface AssetIdentity extends ReleaseIdentity {
  asset: Shape & Pick<Release, "prefix" | "isPrerelease"> & { name: string; wasChecked?: boolean };
}

/** The record, if it came from this very source. */
export function recordedFrom(
  { recorded }: Request,
  { format, source }: Origin,
): AssetIdentity | undefined {
  const isSameSource = recorded?.format === format && recorded.source === source &&
    "asset" in recorded;
  return isSameSource ? recorded as AssetIdentity : undefined;
}

/** A file that is replaced, or unpacked in another way, is another release under the same version. */
export function identify(
  { format, source }: Origin,
  { version, prefix, isPrerelease }: Release,
  { name, stamp }: Asset,
  { strip, as }: Shape,
): AssetIdentity {
  return {
    version,
    digest: sha256Of(JSON.stringify([stamp, strip, as])),
    format,
    source,
    asset: { name, prefix, isPrerelease, strip, as },
  };
}
