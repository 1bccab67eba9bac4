import { join } from "@std/path";
import { sleep } from "../../lib/base/async.ts";
import { fromUtf8, utf8 } from "../../lib/base/bytes.ts";
import { sha256Of } from "../../lib/base/sha256.ts";
import { isFile } from "../../lib/fs/files.ts";

/**
 * Serves a folder on loopback, with ETags and ranges. `script(request, usual)` may return changes to
 * the usual reply: `status`, `headers`, `body`, and the faults `cutAt`, `stallAt`, `unframed`,
 * `endless` and `pause` (milliseconds between ten pieces).
 */
export class Server {
  requests = [];
  sentBytes = 0;
  script = () => undefined;
  #listener;
  #open = new Set();

  constructor(folder, { tls, hostname = "127.0.0.1" } = {}) {
    this.folder = folder;
    this.#listener = tls
      ? Deno.listenTls({ hostname, port: 0, ...tls })
      : Deno.listen({ hostname, port: 0 });
    this.url = `${tls ? "https" : "http"}://${hostname}:${this.#listener.addr.port}/`;
    (async () => {
      for await (const connection of this.#listener) {
        this.#open.add(connection);
        this.#answer(connection).catch(() => {}).finally(() => this.#close(connection));
      }
    })();
  }

  /** The paths asked for since the last call. */
  takePaths() {
    return this.requests.splice(0).map(({ path }) => path);
  }

  close() {
    if (this.closed) return;
    this.closed = true;
    this.#listener.close();
    this.#open.forEach((connection) => this.#close(connection));
  }

  #close(connection) {
    if (this.#open.delete(connection)) connection.close();
  }

  async #answer(connection) {
    const request = await readRequest(connection);
    request.attempt = this.requests.filter(({ path }) => path === request.path).length + 1;
    this.requests.push(request);
    const usual = this.usual(request);
    const changes = await this.script(request, usual);
    const reply = { ...usual, ...changes, headers: { ...usual.headers, ...changes?.headers } };
    request.status = reply.status;
    const body = typeof reply.body === "string" ? utf8(reply.body) : reply.body;
    const length = reply.unframed || reply.endless ? undefined : body.length;
    const headers = Object.entries({
      "connection": "close",
      "content-length": length,
      ...reply.headers,
    }).filter(([, value]) => value !== undefined);
    const send = async (bytes) => {
      for (let done = 0; done < bytes.length;) done += await connection.write(bytes.subarray(done));
      this.sentBytes += bytes.length;
    };
    await send(
      utf8(
        `HTTP/1.1 ${reply.status} X\r\n${
          headers.map((header) => `${header.join(": ")}\r\n`).join("")
        }\r\n`,
      ),
    );
    const sent = body.subarray(0, reply.cutAt ?? reply.stallAt);
    const step = reply.pause ? Math.ceil(sent.length / 10) : sent.length;
    for (let start = 0; start < sent.length; start += step) {
      await send(sent.subarray(start, start + step));
      if (reply.pause) await sleep(reply.pause);
    }
    while (reply.endless) await send(body);
    // A close right behind the data could reach the client as a reset that discards it.
    if (reply.cutAt) await sleep(100);
    if (reply.stallAt !== undefined) await connection.read(new Uint8Array(1));
  }

  usual({ path, headers }) {
    const file = join(this.folder, path);
    if (!isFile(file)) return { status: 404, body: "" };
    const body = Deno.readFileSync(file);
    const etag = `"${sha256Of(body).slice(0, 16)}"`;
    if (headers["if-none-match"] === etag) return { status: 304, headers: { etag }, body: "" };
    const start = Number(/^bytes=(\d+)-$/.exec(headers.range)?.[1]);
    if (!start || (headers["if-range"] ?? etag) !== etag) {
      return { status: 200, headers: { etag, "accept-ranges": "bytes" }, body };
    }
    if (start >= body.length) return { status: 416, body: "" };
    return {
      status: 206,
      headers: { etag, "content-range": `bytes ${start}-${body.length - 1}/${body.length}` },
      body: body.subarray(start),
    };
  }
}

async function readRequest(connection) {
  const buffer = new Uint8Array(16384);
  let head = "";
  while (!head.includes("\r\n\r\n")) {
    const count = await connection.read(buffer);
    if (count === null) throw new Error("closed");
    head += fromUtf8(buffer.subarray(0, count));
  }
  const [first, ...lines] = head.trim().split("\r\n");
  const [method, target] = first.split(" ");
  const headers = Object.fromEntries(
    lines.map((line) => line.split(/: (.*)/, 2)).map((
      [name, value],
    ) => [name.toLowerCase(), value]),
  );
  return {
    method,
    target,
    path: decodeURIComponent(target.replace(/^(http:\/\/[^/]*)?\/|\?.*/g, "")),
    query: /\?.*/.exec(target)?.[0],
    headers,
  };
}
