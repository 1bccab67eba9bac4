import { utf8 } from "../base/bytes.ts";
import { hasCode, UpstepError } from "../base/errors.ts";
import type { UnpackLimits } from "../base/limits.ts";
import { forEachParallel, Turnstile } from "../base/tasks.ts";
import type { Download, Payload } from "../plan/payload.ts";
import type { Workspace } from "../record/workspace.ts";
import { statOf } from "../system/files.ts";
import { displayName } from "../transfer/local.ts";
import type { Network } from "../transfer/network.ts";
import { Partials } from "../transfer/partials.ts";
import type { StagingArea } from "./staging_area.ts";
import { unnamed, type Unpacked, Unpacker } from "./unpack.ts";

const PARALLEL_DOWNLOADS = 12;
/** Each decoder holds a large window, and more would only take turns on the processor. */
const PARALLEL_UNPACKS = 2;

export interface FetchOptions {
  network: Network;
  limits: UnpackLimits;
  signal: AbortSignal;
  onDownloaded(bytes: number): void;
}

/** One URL is fetched once, however many steps name it. */
export function keyOf({ urls, packaging, text }: Payload): string {
  return `${packaging.kind} ${text ?? urls[0]}`;
}

/** Merges downloads of the same thing, which must then meet what each of them expects. */
export function distinctDownloads(downloads: readonly Download[]): Download[] {
  const byKey = new Map<string, Download>();
  for (const download of downloads) {
    const key = keyOf(download.payload);
    const first = byKey.get(key);
    if (!first) byKey.set(key, download);
    else if (first.payload !== download.payload) {
      const [a, b] = [first.payload.expected, download.payload.expected];
      if ((a.size ?? b.size) !== (b.size ?? a.size)) {
        const cause = `${
          displayName(first.payload.urls[0])
        } is listed with two sizes, ${a.size} and ${b.size}`;
        throw new UpstepError("integrity", `${cause}. The publisher must correct one.`);
      }
      const expected = { ...a, size: a.size ?? b.size, digests: [...a.digests, ...b.digests] };
      byKey.set(key, { ...first, payload: { ...first.payload, expected } });
    }
  }
  return [...byKey.values()];
}

/** Whether asking for the same thing again would fail the same way. Object stores say 403 for 404. */
export function isMissingOrDamaged(error: unknown): error is UpstepError {
  return hasCode(error, "not-found", "rejected", "integrity");
}

export function fallbackWarning(name: string, { code }: UpstepError): string {
  const state = code === "integrity" ? "damaged" : "missing";
  return `${name} is ${state}, so whole files are fetched instead. Tell the publisher.`;
}

/**
 * Downloads, verifies and unpacks, several at a time. The results are by `keyOf`. One that has a
 * fallback, and needs it, has no result.
 */
export async function fetchPayloads(
  downloads: readonly Download[],
  area: StagingArea,
  workspace: Workspace,
  { network, limits, signal, onDownloaded }: FetchOptions,
): Promise<Map<string, Unpacked[]>> {
  const { disk, reporter } = workspace;
  const results = new Map<string, Unpacked[]>();
  const partials = new Partials(disk, workspace.path("downloads"));
  const unpacking = new Turnstile(PARALLEL_UNPACKS);
  const total = downloads.reduce(
    (sum, { payload }) => sum + (payload.reused ? 0 : payload.expected.size ?? 0),
    0,
  );
  const bar = reporter.progress("Downloading", total);
  const progress = {
    ...bar,
    advance: (bytes: number): void => (onDownloaded(bytes), bar.advance(bytes)),
  };

  async function obtain(
    { payload, installed }: Download,
    signal: AbortSignal,
  ): Promise<Unpacked[]> {
    if (payload.text !== undefined) return unnamed([await area.write([utf8(payload.text)], "")]);
    const path = area.nextPath();
    const fingerprint = await network.payload(payload, path, {
      disk,
      bulk: area.bulk,
      partials,
      progress,
      signal,
      hasChecksum: payload.expected.digests.length + (installed?.digests.length ?? 0) > 0,
    }).catch((error: unknown) => {
      if (!payload.ifAbsent || !hasCode(error, "not-found")) throw error;
      throw new UpstepError("not-found", `${error.message} ${payload.ifAbsent}`);
    });
    if (payload.packaging.kind === "plain") return unnamed([{ path, ...fingerprint }]);
    if (statOf(path)?.size !== fingerprint.size) await area.bulk.drain();
    const name = displayName(payload.urls[0]);
    const reading = {
      isWhole: payload.expected.size !== undefined || payload.expected.digests.length > 0,
      warn: (clause: string) => reporter.warn(`${name} ${clause}.`),
    };
    try {
      return await unpacking.run(() =>
        new Unpacker(area, limits, signal, reading).unpack(path, payload.packaging, installed?.size)
      );
    } catch (error) {
      if (!hasCode(error, "integrity", "limit", "unsafe")) throw error;
      const advice = error.code === "limit" ? "" : " Tell the publisher.";
      throw new UpstepError(error.code, `Refusing ${name}: ${error.finding}.${advice}`);
    } finally {
      disk.remove(path);
    }
  }

  try {
    await forEachParallel(downloads, PARALLEL_DOWNLOADS, signal, async (download, signal) => {
      const { payload, fallback } = download;
      try {
        results.set(keyOf(payload), await obtain(download, signal));
      } catch (error) {
        if (!fallback || !isMissingOrDamaged(error)) throw error;
        const kind = payload.packaging.kind === "patch" ? "delta" : payload.packaging.kind;
        reporter.detail(error.message);
        reporter.warn(fallbackWarning(`The ${kind} ${displayName(payload.urls[0])}`, error));
      }
    });
  } finally {
    bar.finish();
    await area.bulk.drain();
  }
  return results;
}
