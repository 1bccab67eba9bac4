import { Buffer } from "node:buffer";
import { hasCode, UpstepError } from "../base/errors.ts";
import { readCatalog } from "../formats/read.ts";
import type { State } from "../record/state.ts";
import { fetchChecksumFiles, verifyManifest, withChecksums } from "./manifest/checksums.ts";
import { isInstalled, newestOf } from "./manifest/newest.ts";
import type { Proposal } from "./source.ts";
import type { Session } from "../operations/session.ts";
import { inManifest, type Manifest, openManifest } from "./front_page.ts";
import { readSourceCache, type SourceCache, writeSourceCache } from "./cache.ts";

export function sourceOf({ settings }: Session): string {
  if (settings.source !== undefined) return settings.source;
  throw new UpstepError(
    "usage",
    'No source is given. Name one, as in "upstep update https://example.org/app/", or run "upstep init" first.',
  );
}

/** Asks the source what there is to do. It changes no application file. */
export async function propose(
  session: Session,
  state: State,
  isCheck = false,
): Promise<Proposal & { manifest: string }> {
  try {
    return await attempt(session, state, isCheck, readSourceCache(session));
  } catch (error) {
    if (!hasCode(error, "signature", "stale", "integrity")) throw error;
    // A cache, here or on the way, may hold one file of an older state.
    session.reporter.detail(`Asking again, past any cache: ${error.message}`);
    return await attempt(session, state, isCheck, undefined, true);
  }
}

async function attempt(
  session: Session,
  state: State,
  isCheck: boolean,
  cache?: SourceCache,
  uncached = false,
): Promise<Proposal & { manifest: string }> {
  const manifest = await openManifest(session, sourceOf(session), cache, uncached);
  const { url, document, name } = manifest;
  const isUnchanged = cache?.url === url &&
    Buffer.compare(cache.document.bytes, document.bytes) === 0;
  const known: SourceCache = isUnchanged
    ? { ...cache, document, companions: { ...cache.companions } }
    : { url, document, companions: {} };
  const read = manifest.format === "native" ? fromSite : fromManifest;
  const proposal = await inManifest(
    name,
    () => read(session, state, manifest, { known, isCheck, uncached }),
  );
  const isCached = document === cache?.document &&
    Object.keys(known.companions).length === Object.keys(cache.companions).length;
  if (!isCached || proposal.change) writeSourceCache(session, known);
  return { ...proposal, manifest: name };
}

interface Reading {
  /** What is known from an earlier run; what this one learns is added. */
  known: SourceCache;
  isCheck: boolean;
  uncached: boolean;
}

async function fromSite(
  session: Session,
  state: State,
  manifest: Manifest,
  { known: { companions }, isCheck }: Reading,
): Promise<Proposal> {
  const channel = (await import("./site/channel.ts")).openChannel(session, state, manifest);
  const { installed } = state;
  const isNewest = installed?.native?.application === channel.application &&
    installed.native.sequence >= channel.lane.newest;
  if (isNewest && session.settings.to === undefined) return { from: installed };
  return await (await import("./site/source.ts")).proposeFromSite(
    session,
    state,
    channel,
    companions,
    isCheck,
  );
}

async function fromManifest(
  session: Session,
  state: State,
  manifest: Manifest,
  { known, isCheck, uncached }: Reading,
): Promise<Proposal> {
  const { settings } = session;
  const { companions } = known;
  const refresh = async (): Promise<SourceCache["companions"]> =>
    Object.assign(companions, await fetchChecksumFiles(session, manifest, uncached));
  const wasCached = Object.keys(companions).length > 0;
  let sums = verifyManifest(session, manifest, wasCached ? companions : await refresh());
  if (!isCheck && known.newest && isInstalled(session, state, known.newest)) {
    return { from: state.installed };
  }
  const catalog = await readCatalog(manifest.text, settings.platform);
  known.newest = newestOf(catalog);
  const { proposeFromCatalog } = await import("./manifest/offer.ts");
  const proposal = proposeFromCatalog(session, state, { ...manifest, catalog }, isCheck);
  if (!proposal.change) return proposal;
  // Payloads can be signed anew under an unchanged manifest.
  if (wasCached) sums = verifyManifest(session, manifest, await refresh());
  const steps = withChecksums(proposal.change.steps, sums, settings.keys.length > 0);
  return { ...proposal, change: { ...proposal.change, steps } };
}
