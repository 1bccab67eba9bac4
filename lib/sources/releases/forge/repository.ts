import { decodeLeniently } from "../../../base/urls.ts";

export type ForgeName = "github" | "gitlab" | "gitea";

/** A repository, and the API that lists its releases. */
export interface Repository {
  forge: ForgeName;
  /** Its web address. */
  url: string;
  /** `owner/name`, or a GitLab project's whole path. */
  path: string;
  /** Ends in no `/`. */
  api: string;
}

const HOSTS = new Map<string, ForgeName>([
  ["github.com", "github"],
  ["gitlab.com", "gitlab"],
  ["codeberg.org", "gitea"],
]);
const API_PATHS = { github: "/api/v3", gitlab: "/api/v4", gitea: "/api/v1" };
const SHORT_FORM = /^(github|gitlab):\/{0,2}(.*)$/is;
const LONG_FORM = /^(github|gitlab|gitea|forgejo)\+(.*)$/is;
/** Pages of a repository whose address is easily copied in place of its own. */
const PAGES = /(?<=\/[^/]+\/[^/]+)\/(-\/)?(releases|tags)(\/latest)?$/;
/** On a known host, these are addresses of files, which stay what they are. */
const FILE_ROUTES = /^(api|uploads|-)\/|\/(-|raw|uploads)\//;

/** Whether the text asks for a forge by name, well or badly. */
export function namesForge(address: string): boolean {
  return SHORT_FORM.test(address) || LONG_FORM.test(address);
}

/** Undefined if the address is not a repository's. */
export function parseRepository(address: string): Repository | undefined {
  const [short, long] = [SHORT_FORM.exec(address), LONG_FORM.exec(address)];
  const url = URL.parse(short ? `https://${short[1]}.com/${short[2]}` : long?.[2] ?? address);
  if (!url || !/^https?:$/.test(url.protocol)) return undefined;
  url.hostname = url.hostname.replace(/^www\.(?=(github|gitlab)\.com$)/, "");
  const named = long?.[1].toLowerCase().replace("forgejo", "gitea") as ForgeName | undefined;
  const forge = named ?? HOSTS.get(url.host);
  const path = url.pathname.replace(/\/+$/, "").replace(PAGES, "").replace(/^\/|\.git$/g, "");
  const parts = path.split("/");
  if (!forge || parts.length < 2 || parts.includes("") || parts.includes("-")) return undefined;
  const isOnKnownHost = HOSTS.has(url.host);
  if (isOnKnownHost && (forge === "gitlab" ? FILE_ROUTES.test(path) : parts.length > 2)) {
    return undefined;
  }
  // Gitea may be served below a folder. For GitLab, that could not be told from a group.
  const folder = forge === "gitlab" ? [] : parts.splice(0, parts.length - 2);
  url.pathname = path;
  url.search = url.hash = "";
  return {
    forge,
    url: url.href,
    path: parts.map(decodeLeniently).join("/"),
    api: url.host === "github.com"
      ? "https://api.github.com"
      : [url.origin, ...folder].join("/") + API_PATHS[forge],
  };
}

/** The shortest address that `parseRepository` reads back. */
export function addressOfRepository({ forge, url, path }: Repository): string {
  if (url === `https://${forge}.com/${path}` && forge !== "gitea") return `${forge}:${path}`;
  return HOSTS.get(new URL(url).host) === forge ? url : `${forge}+${url}`;
}
