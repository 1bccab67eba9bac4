import { forEachParallel } from "../base/async.ts";
import { utf8 } from "../base/bytes.ts";
import { hasCode, UpstepError } from "../base/errors.ts";
import type { Download, Payload } from "../plan/payload.ts";
import type { Workspace } from "../record/workspace.ts";
import { displayName } from "../transfer/local.ts";
import { Partials } from "../transfer/partials.ts";
import { Fetcher, type FetchOptions } from "./fetcher.ts";
import type { StagedPaths } from "./staged_tree.ts";
import type { StagingArea } from "./staging_area.ts";
import { unnamed, type Unpacked } from "./unpack.ts";

const PARALLEL_DOWNLOADS = 12;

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
  stagedPathsByKey: ReadonlyMap<string, StagedPaths>,
  area: StagingArea,
  workspace: Workspace,
  options: FetchOptions,
): Promise<Map<string, Unpacked[]>> {
  const { disk, reporter } = workspace;
  const results = new Map<string, Unpacked[]>();
  const partials = new Partials(disk, workspace.path("downloads"));
  const total = downloads.reduce(
    (sum, { payload }) => sum + (payload.reused ? 0 : payload.expected.size ?? 0),
    0,
  );
  using fetcher = new Fetcher(area, partials, workspace, total, options);

  async function obtain(download: Download, signal: AbortSignal): Promise<Unpacked[]> {
    const { text, packaging } = download.payload;
    const stagedPaths = stagedPathsByKey.get(keyOf(download.payload));
    const first = stagedPaths?.[0]?.[0];
    if (text !== undefined) {
      return unnamed([await area.write([utf8(text)], "", undefined, first?.path)]);
    }
    const stagedPath = packaging.kind === "plain" ? first : undefined;
    return await fetcher.unpack(
      await fetcher.download(download, signal, { stagedPath }),
      download,
      signal,
      stagedPaths,
    );
  }

  await forEachParallel(
    downloads,
    PARALLEL_DOWNLOADS,
    options.signal,
    async (download, signal) => {
      const { payload, fallback } = download;
      try {
        results.set(keyOf(payload), await obtain(download, signal));
      } catch (error) {
        if (!fallback || !isMissingOrDamaged(error)) throw error;
        const kind = payload.packaging.kind === "patch" ? "delta" : payload.packaging.kind;
        reporter.detail(error.message);
        reporter.warn(fallbackWarning(`The ${kind} ${displayName(payload.urls[0])}`, error));
      }
    },
  );
  return results;
}
