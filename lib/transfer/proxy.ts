import { UpstepError } from "../base/errors.ts";

/** What the operator set for upstep. Each part takes the place of the usual variables. */
export interface ProxySettings {
  url?: URL;
  /** As `NO_PROXY` lists them. */
  exceptions?: string;
}

const SCHEMES = ["http:", "https:", "socks5:", "socks5h:"];
const inEitherCase = (name: string): string[] => [name.toUpperCase(), name];

export const PROXY_VARIABLES: string[] = ["https_proxy", "http_proxy", "all_proxy"]
  .flatMap(inEitherCase);
export const EXCEPTION_VARIABLES: string[] = inEitherCase("no_proxy");

/** As curl reads it, `host:port` is an HTTP proxy. */
export function parseProxy(text: string): URL | undefined {
  const url = URL.parse(text.includes("://") ? text : `http://${text}`);
  return url?.hostname && SCHEMES.includes(url.protocol) ? url : undefined;
}

/** Its address with no password. */
export function proxyName({ protocol, host }: URL): string {
  return `${protocol}//${host}`;
}

/** The first of these variables that has a value. */
export function firstSet(names: string[]): { name: string; value: string } | undefined {
  return names.map((name) => ({ name, value: Deno.env.get(name)?.trim() ?? "" }))
    .find(({ value }) => value !== "");
}

/** The proxy through which `url` is reached, if any. */
export function proxyFor(url: URL, settings: ProxySettings): URL | undefined {
  const variable = firstSet(
    [`${url.protocol.slice(0, -1)}_proxy`, "all_proxy"].flatMap(inEitherCase),
  );
  if (!settings.url && !variable) return undefined;
  const exceptions = settings.exceptions ?? firstSet(EXCEPTION_VARIABLES)?.value ?? "";
  if (exceptions.split(/[\s,]+/).some((entry) => covers(entry.toLowerCase(), url))) {
    return undefined;
  }
  const proxy = settings.url ?? parseProxy(variable?.value ?? "");
  if (proxy) return proxy;
  throw new UpstepError(
    "usage",
    `${variable?.name} must be a proxy's URL, such as http://proxy:3128.`,
  );
}

/** An entry is `*`, a domain with all below it, an address or a network; a port narrows it. */
function covers(entry: string, { hostname, port, protocol }: URL): boolean {
  if (entry === "*") return true;
  const host = hostname.replace(/^\[|\]$|\.$/g, "");
  const [, name = entry, onlyPort] = /^\[(.*)\](?::(\d+))?$/.exec(entry) ??
    /^([^:]*):(\d+)$/.exec(entry) ?? [];
  if (onlyPort && onlyPort !== (port || (protocol === "https:" ? "443" : "80"))) return false;
  if (/^[\d.]+$|:/.test(host)) return isInNetwork(host, name);
  const domain = name.replace(/^\*?\.|\.$/g, "");
  return domain !== "" && (host === domain || host.endsWith(`.${domain}`));
}

function isInNetwork(address: string, network: string): boolean {
  const { BlockList, isIP } = process.getBuiltinModule("node:net");
  const [family, width] = isIP(address) === 4 ? ["ipv4", 32] as const : ["ipv6", 128] as const;
  const [, start = "", bits = width] = /^([^/]*)(?:\/(\d+))?$/.exec(network) ?? [];
  if (isIP(start) !== isIP(address) || Number(bits) > width) return false;
  const list = new BlockList();
  list.addSubnet(start, Number(bits), family);
  return list.check(address, family);
}
