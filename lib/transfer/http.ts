import { UpstepError } from "../base/errors.ts";
import { lazy, sleep } from "../base/tasks.ts";
import { isLoopback, splitCredentials } from "../base/urls.ts";
import { VERSION } from "../base/version.ts";
import { extraCertificates, preferSystemCertificates } from "./certificates.ts";
import { connectionFailure, NetworkError, statusFailure } from "./failures.ts";
import { rawFetch } from "./raw_fetch.ts";
import { Watchdog } from "./watchdog.ts";

export interface HttpOptions {
  /** Headers that go to one origin each, and nowhere else. */
  privateHeaders: Map<string, Record<string, string>>;
  caFile?: string;
  bytesPerSecond?: number;
  /** How long to wait for the next byte. */
  timeoutMs: number;
  allowInsecure: boolean;
}

export interface Reply {
  /** After redirects. */
  url: string;
  status: number;
  headers: Headers;
  body: AsyncIterable<Uint8Array>;
}

const READ_BYTES = 64 * 1024;
const MAX_REDIRECTS = 10;
const REDIRECTS = [301, 302, 303, 307, 308];
const EXPECTED = [200, 203, 206, 304, 416];

/** Makes single GET requests, under the rules for redirects, secrets, stalls and rate. */
export class Http {
  readonly #tlsClient = lazy(() =>
    Deno.createHttpClient({ caCerts: extraCertificates(this.options.caFile) })
  );
  /** When the rate limit next allows a byte. */
  #clearAt = 0;

  constructor(readonly options: HttpOptions) {
    preferSystemCertificates();
  }

  /** `use` gets the reply, which is closed when it returns. */
  async get<T>(
    url: string,
    headers: Record<string, string>,
    signal: AbortSignal,
    use: (reply: Reply) => Promise<T>,
    isRaw = false,
  ): Promise<T> {
    using watchdog = this.watch(url, signal);
    for (let address = url, hops = 0; hops <= MAX_REDIRECTS; hops++) {
      const response = await this.send(address, { headers, isRaw }, watchdog);
      const location = REDIRECTS.includes(response.status)
        ? response.headers.get("location")
        : null;
      const body = this.read(url, response, watchdog);
      try {
        if (location !== null) address = redirected(address, location);
        else if (!EXPECTED.includes(response.status)) throw statusFailure(url, response);
        else {return await use({
            url: address,
            status: response.status,
            headers: response.headers,
            body,
          });}
      } finally {
        // A body that was begun closes itself.
        if (!response.body?.locked) response.body?.cancel().catch(() => {});
      }
    }
    throw new UpstepError(
      "rejected",
      `Cannot fetch ${url}: more than ${MAX_REDIRECTS} redirects. Check the server.`,
    );
  }

  watch(url: string, signal: AbortSignal): Watchdog {
    const { timeoutMs } = this.options;
    return new Watchdog(
      signal,
      timeoutMs,
      () => new NetworkError(url, `timed out after ${timeoutMs / 1000} s without a byte`),
    );
  }

  /** One exchange. It follows no redirect. */
  async send(
    address: string,
    request: RequestInit & { headers: Record<string, string>; isRaw?: boolean },
    watchdog: Watchdog,
  ): Promise<Response> {
    const { url, credentials } = splitCredentials(address);
    if (url.protocol === "http:" && !this.options.allowInsecure && !isLoopback(url.hostname)) {
      throw new UpstepError(
        "usage",
        `${url.origin} is plain HTTP to another machine, which anyone on the way could alter. Use HTTPS or a signed source with --key, or pass --allow-insecure.`,
      );
    }
    const headers = {
      "user-agent": `upstep/${VERSION}`,
      ...credentials,
      ...this.options.privateHeaders.get(url.origin),
      ...request.headers,
    };
    const client = url.protocol === "https:" ? this.#tlsClient() : undefined;
    try {
      const { signal } = watchdog;
      const response = request.isRaw
        ? await rawFetch(url, {
          headers,
          signal,
          ca: client && extraCertificates(this.options.caFile),
        })
        : await fetch(url.href, { ...request, headers, client, redirect: "manual", signal });
      watchdog.feed();
      return response;
    } catch (error) {
      throw connectionFailure(address, watchdog.signal.reason ?? error);
    }
  }

  async *read(
    url: string,
    { body, headers }: Response,
    watchdog: Watchdog,
  ): AsyncGenerator<Uint8Array> {
    // Left to itself, the runtime takes 64 KiB for each read, however small the body.
    const reader = body?.getReader({ mode: "byob" });
    let left = Number(headers.get("content-length") ?? Infinity);
    let isDone = false;
    try {
      while (reader) {
        watchdog.feed();
        const buffer = new Uint8Array(left >= 0 && left < READ_BYTES ? left + 1 : READ_BYTES);
        const { value, done } = await reader.read(buffer).catch((error: unknown) => {
          throw connectionFailure(url, watchdog.signal.reason ?? error);
        });
        isDone = done;
        if (done) return;
        left -= value.length;
        yield value;
        if (this.options.bytesPerSecond) await this.pace(value.length, watchdog);
      }
    } finally {
      if (!isDone) reader?.cancel().catch(() => {});
    }
  }

  /** All transfers share one allowance. */
  async pace(bytes: number, watchdog: Watchdog): Promise<void> {
    const seconds = bytes / (this.options.bytesPerSecond ?? Infinity);
    const now = performance.now();
    this.#clearAt = Math.max(this.#clearAt, now - 50) + seconds * 1000;
    if (this.#clearAt <= now) return;
    watchdog.feed(this.#clearAt - now);
    await sleep(this.#clearAt - now, watchdog.signal);
  }
}

function redirected(from: string, location: string): string {
  const to = URL.parse(location, from);
  if (to?.protocol === "https:" || to?.protocol === "http:" && from.startsWith("http:")) {
    return to.href;
  }
  const cause = to?.protocol === "http:"
    ? "from HTTPS to plain HTTP"
    : "to an address that is not HTTP";
  throw new UpstepError(
    "unsafe",
    `${from} redirects ${cause}, which is never followed. Tell the publisher.`,
  );
}

/** A body that ends only when the connection closes looks the same when it is cut short. */
export function isFramed({ headers }: Reply): boolean {
  return headers.has("content-length") || headers.has("transfer-encoding");
}
