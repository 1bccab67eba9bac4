import { UpstepError } from "../base/errors.ts";
import { causeOf, systemCodeOf } from "../base/system_errors.ts";
import { Watchdog } from "../transfer/watchdog.ts";

export interface RelayOptions {
  hostname: string;
  port: number;
  tls?: { cert: string; key: string };
  idleMs: number;
}

const MAX_CONNECTIONS = 256;
const MAX_PER_ADDRESS = 64;

/**
 * Accepts connections and relays them to an HTTP server on loopback. The runtime's server has no
 * limit on how many may be open or how long one may say nothing; this adds both.
 */
export class Relay implements Disposable {
  readonly #listener: Deno.Listener<Deno.TcpConn | Deno.TlsConn, Deno.NetAddr>;
  readonly #open: Set<Deno.Conn<Deno.NetAddr>> = new Set();
  /** Each client's address, by the port that its relay connects from. */
  readonly #clients: Map<number, string> = new Map();

  constructor(private readonly options: RelayOptions) {
    const { hostname, port, tls } = options;
    try {
      this.#listener = tls
        ? Deno.listenTls({ hostname, port, ...tls })
        : Deno.listen({ hostname, port });
    } catch (error) {
      const advice = tls && systemCodeOf(error) === undefined
        ? "Check --listen, and that --cert and --tls-key are a PEM certificate and its key."
        : "Stop what listens there, or choose another --listen.";
      const address = `${hostname}, port ${port}`;
      throw new UpstepError("failed", `Cannot listen on ${address}: ${causeOf(error)}. ${advice}`);
    }
  }

  get port(): number {
    return this.#listener.addr.port;
  }

  /** Undefined for a connection that did not come through the relay. */
  clientAt(relayPort: number): string | undefined {
    return this.#clients.get(relayPort);
  }

  /** Runs until the relay is disposed of. */
  async relayTo(port: number): Promise<void> {
    for await (const client of this.#listener) {
      const siblings = [...this.#open].filter(({ remoteAddr }) =>
        remoteAddr.hostname === client.remoteAddr.hostname
      );
      if (this.#open.size >= MAX_CONNECTIONS || siblings.length >= MAX_PER_ADDRESS) client.close();
      else this.#relay(client, port);
    }
  }

  [Symbol.dispose](): void {
    this.#listener.close();
    this.#open.forEach(closeQuietly);
  }

  async #relay(client: Deno.TcpConn | Deno.TlsConn, port: number): Promise<void> {
    this.#open.add(client);
    const server = await Deno.connect({ hostname: "127.0.0.1", port }).catch(() => undefined);
    if (server) {
      this.#clients.set(server.localAddr.port, client.remoteAddr.hostname);
      server.setNoDelay();
      if ("setNoDelay" in client) client.setNoDelay();
      const stalled = Promise.withResolvers<void>();
      using watchdog = new Watchdog(
        new AbortController().signal,
        this.options.idleMs,
        () => new Error("idle"),
      );
      watchdog.signal.addEventListener("abort", () => stalled.resolve());
      const answering = pump(server, client, watchdog);
      // The server may answer and close before it has read everything; its answer must get out.
      await Promise.race([
        answering,
        pump(client, server, watchdog).then((ended) => ended === "writer" ? answering : ended),
        stalled.promise,
      ]);
      this.#clients.delete(server.localAddr.port);
      closeQuietly(server);
    }
    this.#open.delete(client);
    closeQuietly(client);
  }
}

/** Copies until one side ends, and says which. */
async function pump(
  from: Deno.Conn,
  to: Deno.Conn,
  watchdog: Watchdog,
): Promise<"reader" | "writer"> {
  const buffer = new Uint8Array(64 * 1024);
  for (;;) {
    const count = await from.read(buffer).catch(() => null);
    if (count === null) return "reader";
    watchdog.feed();
    try {
      for (let done = 0; done < count;) done += await to.write(buffer.subarray(done, count));
    } catch {
      return "writer";
    }
  }
}

function closeQuietly(connection: Deno.Conn): void {
  try {
    connection.close();
  } catch {
    // It is closed already.
  }
}
