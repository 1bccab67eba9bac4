import { fromStoredName } from "../../base/paths.ts";
import { type Catalog, type Directive, isReadyHere } from "../../plan/catalog/catalog.ts";
import type { Version } from "../../plan/catalog/select.ts";
import type { PlanContext } from "../../plan/context.ts";
import { isLocal } from "../../transfer/local.ts";
import type { SourceCache } from "../cache.ts";
import type { Connection } from "../connection.ts";
import type { QuickCheck } from "../kind.ts";
import type { Request } from "../source.ts";
import { type ChecksumFiles, copyFrom, type ManifestCopy, verifyManifest } from "./checksums.ts";

/** Enough of a manifest's newest release to tell, without reading the manifest, that it is installed. */
interface Newest extends Version {
  isMirrored: boolean;
  /** Of a mirrored manifest, which is compared with the disk on every run. */
  directives: Directive[];
}

/** Cached for as long as the manifest stays the same. */
interface CachedManifest extends ChecksumFiles {
  newest?: Newest;
}

/** Lets most runs skip parsing and planning the manifest. */
export const quickCheck: QuickCheck = (connection, index, request) => {
  if (request.isPreview || request.selection.to !== undefined) return undefined;
  const copy = copyFrom(index);
  const cached = manifestCache(connection, copy)?.read();
  if (!cached?.newest || !isInstalled(cached.newest, request)) return undefined;
  verifyManifest(connection, copy, cached);
  return { name: index.name, listsWholeTrees: cached.newest.isMirrored, from: request.recorded };
};

/** A local manifest's checksums cost nothing to read again. */
export function manifestCache(
  { caches }: Connection,
  { url, sha256 }: ManifestCopy,
): SourceCache<CachedManifest> | undefined {
  return isLocal(url) ? undefined : caches.named("manifest", `${url} ${sha256}`);
}

export function newestOf(catalog: Catalog): Newest | undefined {
  const { releases, history } = catalog;
  const release = releases.findLast((release) => isReadyHere(release, catalog, {}));
  if (!release) return undefined;
  const { version, number, directives } = release;
  const isMirrored = history === "mirrored";
  return { version, number, isMirrored, directives: isMirrored ? directives : [] };
}

function isInstalled(newest: Newest, request: Request): boolean {
  const recorded: Version | undefined = request.recorded;
  const isOnRecord = request.isInstalled && recorded?.version === newest.version &&
    recorded.number === newest.number;
  if (!isOnRecord || !newest.isMirrored) return isOnRecord;
  const context = request.context("");
  return newest.directives.every((directive) => isDone(directive, context));
}

function isDone(directive: Directive, { home, matches, view }: PlanContext): boolean {
  if (directive.kind === "download") {
    return matches(fromStoredName(home, directive.destination), directive.downloaded);
  }
  if (!("path" in directive)) return false;
  const stat = view.stat(fromStoredName(home, directive.path));
  return directive.kind === "mkdir" ? stat?.kind === "folder" : stat === undefined;
}
