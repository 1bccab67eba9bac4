import { gzipSync } from "node:zlib";
import { forEachParallel, sleep } from "../base/async.ts";
import { type Chunks, collect, fromUtf8, utf8 } from "../base/bytes.ts";
import { hasCode, isErrorCode, UpstepError } from "../base/errors.ts";
import { MAX_MANIFEST_BYTES } from "../base/limits.ts";
import { fromStoredName } from "../base/paths.ts";
import { asFolderUrl } from "../base/urls.ts";
import type { Item } from "../formats/zml/items.ts";
import { packOf } from "../publish/packs.ts";
import { formatZml } from "../publish/zml_manifest.ts";
import type { Connection } from "../sources/connection.ts";
import { backoffMs } from "../transfer/backoff.ts";
import type { Http } from "../transfer/http.ts";
import { authorization } from "./logins.ts";
import {
  type Applied,
  type Comparison,
  type Failure,
  ROUTE_PREFIX,
  type Warnings,
} from "./protocol.ts";

export interface Pushed extends Applied {
  sentFiles: number;
  uploadedBytes: number;
}

const PARALLEL_UPLOADS = 4;
const ZSTD_LEVEL = 6;
/** Small enough that a slow link still shows progress before the stall timeout. */
const SLICE_BYTES = 64 * 1024;

/** Talks to `upstep serve`. */
export class Remote {
  #uploadedBytes = 0;

  constructor(
    private readonly connection: Pick<Connection, "network" | "signal" | "reporter">,
    private readonly retries: number,
    private readonly url: string,
    private readonly token: string,
  ) {}

  async tryPush(items: Item[]): Promise<Pushed> {
    const { actions } = await this.#call<Comparison>("POST", "compare", manifestBody(items));
    return { actions, from: null, to: null, sentFiles: 0, uploadedBytes: 0 };
  }

  /** Starts over if another push or an update got in between. */
  async push(items: Item[], folder: string): Promise<Pushed> {
    const { signal, reporter } = this.connection;
    for (let round = 0;; round++) {
      try {
        return await this.#pushOnce(items, folder);
      } catch (error) {
        if (!hasCode(error, "locked") || round >= this.retries) throw error;
        reporter.detail(`Trying again: ${error.message}`);
        await sleep(backoffMs(round), signal);
      }
    }
  }

  async control(command: "restart" | "shutdown"): Promise<void> {
    await this.#call("POST", command);
  }

  async #pushOnce(items: Item[], folder: string): Promise<Pushed> {
    const { push, bundles } = await this.#call<Comparison>("POST", "pushes", manifestBody(items));
    const byHash = new Map(
      items.map((
        { name, hash = "", size = 0 },
      ) => [hash, { path: fromStoredName(folder, name), sha256: hash, size }]),
    );
    const progress = this.connection.reporter.progress("Uploading", 0);
    try {
      await forEachParallel(
        [...bundles.entries()],
        PARALLEL_UPLOADS,
        this.connection.signal,
        async ([index, hashes], signal) => {
          const pack = packOf(hashes.flatMap((hash) => byHash.get(hash) ?? []), ZSTD_LEVEL, signal);
          await this.#call("PUT", `pushes/${push}/${index}`, pack, signal, (bytes) => {
            this.#uploadedBytes += bytes;
            progress.advance(bytes);
          });
        },
      );
    } finally {
      progress.finish();
    }
    const applied = await this.#call<Applied>("POST", `pushes/${push}/commit`);
    return { ...applied, sentFiles: bundles.flat().length, uploadedBytes: this.#uploadedBytes };
  }

  async #call<T>(
    method: string,
    route: string,
    content: Chunks = [],
    signal = this.connection.signal,
    onSent?: (bytes: number) => void,
  ): Promise<T> {
    const { http } = this.connection.network;
    const url = asFolderUrl(this.url) + ROUTE_PREFIX + route;
    using watchdog = http.watch(url, signal);
    let readFailure: { error: unknown } | undefined;
    async function* metered(): AsyncGenerator<Uint8Array> {
      try {
        for await (const chunk of content) {
          for (let start = 0; start < chunk.length; start += SLICE_BYTES) {
            const slice = chunk.subarray(start, start + SLICE_BYTES);
            watchdog.feed();
            onSent?.(slice.length);
            yield slice;
            await http.pace(slice.length, watchdog);
          }
        }
      } catch (error) {
        readFailure = { error };
        throw error;
      }
    }
    const request = {
      method,
      headers: { authorization: authorization(this.token) },
      body: ReadableStream.from(metered()),
    };
    const response = await http.send(url, request, watchdog).catch((error: unknown) => {
      throw readFailure?.error ?? error;
    });
    const bytes = await collect(
      http.read(url, response, watchdog),
      MAX_MANIFEST_BYTES,
      () => notAReceiver(url),
    );
    const { warnings, ...answer } = answerOf<T & Warnings>(http, url, response, fromUtf8(bytes));
    for (const warning of Array.isArray(warnings) ? warnings : []) {
      this.connection.reporter.warn(`On the receiver: ${warning}`);
    }
    return answer as T;
  }
}

function manifestBody(items: Item[]): Chunks {
  return [gzipSync(utf8(formatZml([], items.map((item) => ({ ...item, otherTags: [] })))))];
}

function answerOf<T>(http: Http, url: string, response: Response, text: string): T {
  let answer: T & Partial<Failure>;
  try {
    answer = { ...JSON.parse(text) };
  } catch {
    const isFromProxy = response.status >= 502 || response.status === 407;
    throw isFromProxy ? http.refusal(url, response) : notAReceiver(url);
  }
  const { error } = answer;
  if (error) {
    throw new UpstepError(
      isErrorCode(error.code) ? error.code : "failed",
      `The receiver at ${new URL(url).host} says: ${error.message}`,
    );
  }
  if (response.ok) return answer;
  throw notAReceiver(url);
}

function notAReceiver(url: string): UpstepError {
  return new UpstepError(
    "rejected",
    `${url} does not answer as "upstep serve" does. Check [url]; push cannot talk to any other server.`,
  );
}
