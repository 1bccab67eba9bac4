import { Buffer } from "node:buffer";
import { HTTPParser } from "http-parser-js";
import { utf8 } from "../base/bytes.ts";

export interface RawRequest {
  headers: Record<string, string>;
  signal: AbortSignal;
  caCerts: string[];
}

const READ_BYTES = 64 * 1024;
const WITHOUT_BODY = [204, 205, 304];

/**
 * A GET whose body is exactly what the server sent, to any port, through no proxy. It uses the TLS
 * that `fetch` uses; `node:https` has other rules for certificates, and fails at random in Deno 2.7.
 */
export async function rawFetch(
  url: URL,
  { headers, signal, caCerts }: RawRequest,
): Promise<Response> {
  const connection = await connect(url, caCerts, signal);
  const reply = new ReplyReader(connection, signal);
  try {
    const fields = Object.entries({ host: url.host, ...headers, connection: "close" });
    const lines = [
      `GET ${url.pathname}${url.search} HTTP/1.1`,
      ...fields.map((field) => field.join(": ")),
    ];
    const request = utf8(`${lines.join("\r\n")}\r\n\r\n`);
    for (let sent = 0; sent < request.length;) {
      sent += await connection.write(request.subarray(sent));
    }
    const head = await reply.head();
    if (!WITHOUT_BODY.includes(head.status)) return new Response(reply.body(), head);
    reply.close();
    return new Response(null, head);
  } catch (error) {
    reply.close();
    throw error;
  }
}

async function connect(url: URL, caCerts: string[], signal: AbortSignal): Promise<Deno.Conn> {
  const isSecure = url.protocol === "https:";
  const hostname = url.hostname.replace(/^\[|\]$/g, "");
  const plain = await Deno.connect({
    hostname,
    port: Number(url.port || (isSecure ? 443 : 80)),
    signal,
  });
  return isSecure ? await Deno.startTls(plain, { hostname, caCerts }) : plain;
}

class ReplyReader {
  readonly #parser = new HTTPParser(HTTPParser.RESPONSE);
  readonly #chunks: Uint8Array<ArrayBuffer>[] = [];
  #head: { status: number; headers: string[][] } | undefined;
  #isComplete = false;
  #isClosed = false;

  constructor(private readonly connection: Deno.Conn, private readonly signal: AbortSignal) {
    signal.addEventListener("abort", this.close);
    this.#parser[HTTPParser.kOnHeadersComplete] = ({ statusCode: status = 0, headers: flat }) => {
      const headers = flat.flatMap((name, index) =>
        index % 2 === 0 ? [[name, flat[index + 1]]] : []
      );
      if (status >= 200) this.#head = { status, headers };
    };
    this.#parser[HTTPParser.kOnBody] = (bytes, start, length) =>
      void (length > 0 && this.#chunks.push(new Uint8Array(bytes.subarray(start, start + length))));
    this.#parser[HTTPParser.kOnMessageComplete] = () =>
      void (this.#isComplete = this.#head !== undefined);
  }

  readonly close = (): void => {
    this.signal.removeEventListener("abort", this.close);
    if (!this.#isClosed) this.connection.close();
    this.#isClosed = true;
  };

  async head(): Promise<{ status: number; headers: string[][] }> {
    while (!this.#head) await this.#read();
    return this.#head;
  }

  body(): ReadableStream<Uint8Array> {
    return new ReadableStream({
      type: "bytes",
      pull: async (controller) => {
        while (this.#chunks.length === 0 && !this.#isComplete) await this.#read();
        const chunk = this.#chunks.shift();
        if (chunk) return controller.enqueue(chunk);
        this.close();
        controller.close();
        controller.byobRequest?.respond(0);
      },
      cancel: this.close,
    });
  }

  async #read(): Promise<void> {
    const buffer = Buffer.alloc(READ_BYTES);
    const count = await this.connection.read(buffer);
    const result = count === null ? this.#parser.finish() : this.#parser.execute(buffer, 0, count);
    if (result instanceof Error || count === null && !this.#isComplete) {
      this.close();
      throw new Error(count === null ? "the reply was cut short" : "the reply is not HTTP");
    }
  }
}
