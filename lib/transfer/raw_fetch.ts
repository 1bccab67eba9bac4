import type { IncomingMessage } from "node:http";
import type { Route } from "./routes.ts";

/** Before Deno 2.9, `fetch` undoes `Content-Encoding` whatever was asked, and hides that it did. */
const FETCH_HIDES_ENCODING = /^2\.[0-8]\./.test(Deno.version.deno);

/** `rawFetch` knows no proxy, so it is never used where there is one. */
export function needsRawFetch({ proxy }: Route): boolean {
  return FETCH_HIDES_ENCODING && !proxy;
}

/** A GET whose body is exactly what the server sent. */
export async function rawFetch(
  url: URL,
  options: { headers: Record<string, string>; signal: AbortSignal; ca?: string[] },
): Promise<Response> {
  const { get } = url.protocol === "https:"
    ? await import("node:https")
    : await import("node:http");
  const message = await new Promise<IncomingMessage>((resolve, reject) => {
    options.signal.addEventListener("abort", () => reject(options.signal.reason));
    get(url, { ...options, agent: false }, resolve).on("error", reject);
  });
  const chunks: AsyncIterator<Uint8Array> = message[Symbol.asyncIterator]();
  const body = new ReadableStream({
    type: "bytes",
    start: (controller) =>
      options.signal.addEventListener("abort", () => controller.error(options.signal.reason)),
    async pull(controller): Promise<void> {
      const { done, value } = await chunks.next();
      if (!done) return controller.enqueue(new Uint8Array(value));
      controller.close();
      controller.byobRequest?.respond(0);
    },
    cancel: () => void message.destroy(),
  });
  const headers = Object.entries(message.headers).map(([name, value]) => [name, String(value)]);
  return new Response(body, { status: message.statusCode, headers });
}
