import type { Reporter } from "../base/reporter.ts";
import type { Fingerprint, Payload } from "../plan/payload.ts";
import { type Document, type DocumentRequest, fetchDocument } from "./document.ts";
import { Download, type DownloadContext } from "./download.ts";
import { Http, type HttpOptions } from "./http.ts";
import { Mirrors } from "./mirrors.ts";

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

  /** `accept` may refuse a document, and the next address is then tried. */
  document(
    urls: readonly string[],
    request: DocumentRequest & { accept?(document: Document): void },
    signal: AbortSignal,
  ): Promise<Document> {
    return this.#mirrors.first(urls, signal, async (url) => {
      const document = await fetchDocument(this.http, url, request, signal);
      request.accept?.(document);
      return document;
    });
  }

  /** Writes a verified payload to `target`. */
  payload(
    payload: Payload,
    target: string,
    context: Omit<DownloadContext, "http">,
  ): Promise<Fingerprint> {
    const downloads = new Map<string, Download>();
    return this.#mirrors.first(payload.urls, context.signal, (url) => {
      const download = downloads.get(url) ??
        new Download(url, payload, target, { ...context, http: this.http });
      downloads.set(url, download);
      return download.run();
    });
  }
}
