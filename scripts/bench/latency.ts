import { sleep } from "../../lib/base/async.ts";

/** A loopback proxy that holds each request back before it passes it on. */
export function withLatency(port: number, milliseconds: number): Disposable & { url: string } {
  const listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const relay = async (client: Deno.Conn): Promise<void> => {
    const server = await Deno.connect({ hostname: "127.0.0.1", port });
    const delay = new TransformStream<Uint8Array, Uint8Array>({
      transform: async (request, controller) =>
        controller.enqueue(await sleep(milliseconds).then(() => request)),
    });
    await Promise.allSettled([
      client.readable.pipeThrough(delay).pipeTo(server.writable),
      server.readable.pipeTo(client.writable),
    ]);
  };
  (async () => {
    for await (const client of listener) relay(client);
  })();
  return {
    url: `http://127.0.0.1:${listener.addr.port}`,
    [Symbol.dispose]: () => listener.close(),
  };
}
