import type { Chunks } from "../base/bytes.ts";
import { hasCode, UpstepError } from "../base/errors.ts";
import { MAX_MANIFEST_BYTES } from "../base/limits.ts";
import { sha256Of } from "../base/sha256.ts";
import { randomName } from "../fs/writing.ts";
import { tooLarge } from "../sources/index_document.ts";
import { freshnessSeconds } from "../transfer/dates.ts";
import { Refusal } from "../transfer/failures.ts";
import type { Reply } from "../transfer/http.ts";
import type { Network } from "../transfer/network.ts";
import type { SiteFiles } from "./site_files.ts";

/** A delay this short does not matter beside a timer's interval. */
const HARMLESS_CACHING_SECONDS = 300;

/** A site's files, over HTTP. Nothing that it gives is trusted. */
export class ServedSite implements SiteFiles {
  /** `url` ends in `/`. */
  constructor(
    private readonly url: string,
    private readonly network: Network,
    private readonly signal: AbortSignal,
  ) {}

  placeOf(name: string): string {
    return this.url + name;
  }

  /** Not by `HEAD`, which a signed address refuses. */
  sizeOf(name: string): Promise<number | undefined> {
    return this.#get(name, { "range": "bytes=0-0", "cache-control": "no-cache" }, ({ headers }) => {
      // Some hosts answer every unknown address with a page.
      if (headers.get("content-type")?.startsWith("text/html")) return Promise.resolve(undefined);
      const size = headers.get("content-range")?.split("/")[1] ?? headers.get("content-length");
      return Promise.resolve(Number(size) || 0);
    });
  }

  read<T>(name: string, use: (chunks: Chunks) => Promise<T>): Promise<T | undefined> {
    return this.#get(name, {}, ({ body }) => use(body));
  }

  /** Many CDNs ignore `no-cache` but respect a query. A host that refuses it is asked without. */
  async readLatest(
    name: string,
    { missingIf403 }: { missingIf403: boolean },
  ): Promise<Uint8Array | undefined> {
    const url = this.placeOf(name);
    try {
      return await this.#document(`${url}?fresh=${randomName()}`).catch((error: unknown) => {
        if (hasCode(error, "not-found") || error instanceof Refusal) {
          return this.#document(url);
        }
        throw error;
      });
    } catch (error) {
      if (!isAbsence(error)) throw error;
      if (missingIf403 || !(error instanceof Refusal)) return undefined;
      throw new UpstepError("rejected", error.finding, {
        advice:
          "S3 says that of a missing file too. If nothing is published there yet, pass --assume-new this once; else check the address and any --header.",
      });
    }
  }

  async cachingFault(name: string): Promise<string | undefined> {
    const url = this.placeOf(name);
    const seconds = await this.#get(
      name,
      {},
      ({ headers }) => Promise.resolve(freshnessSeconds(headers)),
    );
    if (seconds !== undefined && seconds > HARMLESS_CACHING_SECONDS) {
      return `${url} may be cached for ${seconds} s, which would hide a new release for that long. Serve it with Cache-Control: no-cache.`;
    }
    const latest = await this.readLatest(name, { missingIf403: true });
    const usual = latest &&
      await this.#document(url, { uncached: false }).catch((error: unknown) => {
        if (isAbsence(error)) return new Uint8Array();
        throw error;
      });
    if (!latest || !usual || sha256Of(usual) === sha256Of(latest)) return undefined;
    return `A cache gives clients an older state of ${url}. Purge it, and serve it with Cache-Control: no-cache.`;
  }

  #document(url: string, { uncached = true } = {}): Promise<Uint8Array> {
    const request = { limit: MAX_MANIFEST_BYTES, tooLarge, uncached };
    return this.network.document([url], request, this.signal, ({ bytes }) => bytes);
  }

  async #get<T>(
    name: string,
    headers: Record<string, string>,
    use: (reply: Reply) => Promise<T>,
  ): Promise<T | undefined> {
    try {
      return await this.network.get(this.placeOf(name), headers, this.signal, use);
    } catch (error) {
      if (isAbsence(error)) return undefined;
      throw error;
    }
  }
}

function isAbsence(error: unknown): boolean {
  return hasCode(error, "not-found") || error instanceof Refusal && error.status === 403;
}
