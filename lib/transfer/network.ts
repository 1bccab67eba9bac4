import type { Reporter } from "../base/reporter.ts";
import { lazy } from "../base/tasks.ts";
import type { Fingerprint, Payload } from "../plan/payload.ts";
import { type Document, type DocumentRequest, fetchDocument } from "./document.ts";
import type { Download, DownloadContext } from "./download.ts";
import { Http, type HttpOptions } from "./http.ts";
import { Mirrors } from "./mirrors.ts";

/** A run with nothing to do never loads it. */
const loadDownload = lazy(() => import("./download.ts"));

export interface TransferOptions extends HttpOptions {
  retries: number;
}

/** Fetches from servers and local folders, with retries and mirrors. */
export class Network {
  readonly http: Http;
  readonly #mirrors: Mirrors;

  constructor(options: TransferOptions, reporter: Reporter) {
    this.http = new Http(options);
    this.#mirrors = new Mirrors(options.retries, reporter);
  }

  /** `read` may refuse a document, and the next address is then tried. `failures` gets each one's. */
  document<T>(
    urls: readonly string[],
    request: DocumentRequest & { failures?: Map<string, unknown> },
    signal: AbortSignal,
    read: (document: Document) => T | Promise<T>,
  ): Promise<T> {
    return this.#mirrors.first(
      urls,
      signal,
      (url) =>
        fetchDocument(this.http, url, request, signal).then(read).catch((error: unknown) => {
          request.failures?.set(url, error);
          throw error;
        }),
    );
  }

  /** Writes a verified payload to `target`. */
  async payload(
    payload: Payload,
    target: string,
    context: Omit<DownloadContext, "http">,
  ): Promise<Fingerprint> {
    const { Download } = await loadDownload();
    const downloads = new Map<string, Download>();
    return await this.#mirrors.first(payload.urls, context.signal, (url) => {
      const download = downloads.get(url) ??
        new Download(url, payload, target, { ...context, http: this.http });
      downloads.set(url, download);
      return download.run();
    });
  }
}
