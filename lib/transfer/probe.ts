import { hasCode } from "../base/errors.ts";
import { isLoopback } from "../base/urls.ts";
import { Http } from "./http.ts";
import type { RouteOptions } from "./routes.ts";

/**
 * Asks an address for its status, under the certificates and proxies of a download but with none of
 * the source's secrets. Returns what is wrong, if anything. The application is most often near, so
 * the proxy is only for an address that cannot be reached directly, and never for this machine.
 */
export function prober(
  url: string,
  route: RouteOptions,
): (timeoutMs: number, signal: AbortSignal) => Promise<string | undefined> {
  const common = { privateHeaders: new Map(), privateQueries: new Map(), allowInsecure: true };
  const [direct, proxied] = [{ ...route, proxy: { exceptions: "*" } }, route]
    .map((route) => new Http({ ...common, ...route, timeoutMs: Infinity }));
  return async (timeoutMs, signal) => {
    const ask = async (http: Http): Promise<string | undefined> => {
      using watchdog = http.watch(url, signal, timeoutMs);
      // A connection that was kept open could lead to the old process.
      const { status, body } = await http.send(url, { headers: { connection: "close" } }, watchdog);
      body?.cancel().catch(() => {});
      return status < 400 ? undefined : `${url} answered HTTP ${status}.`;
    };
    return await ask(direct).catch((error: unknown) => {
      const mayBeFar = hasCode(error, "network") && !isLoopback(new URL(url).hostname);
      if (mayBeFar && proxied.routeTo(url).proxy) return ask(proxied);
      throw error;
    }).catch((error: unknown) => {
      // A wrong setting is not the release's fault.
      if (hasCode(error, "network", "rejected")) return error.message;
      throw error;
    });
  };
}
