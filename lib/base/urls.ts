import { utf8 } from "./bytes.ts";

const NEEDS_NO_ENCODING = /^\w[\w.-]*(\/\w[\w.-]*)*$/;

/** Encodes a literal path, with either separator, for use in a URL. */
export function encodePath(path: string): string {
  if (NEEDS_NO_ENCODING.test(path)) return path;
  return path.toWellFormed().split(/[\\/]/).filter((part) => part !== "" && part !== ".")
    .map(encodeURIComponent).join("/");
}

/** `url` as a folder: it ends in `/` and has no query, so a name can be appended. */
export function asFolderUrl(url: string): string {
  return url.replace(/[?#].*/s, "").replace(/\/?$/, "/");
}

export function folderUrlOf(url: string): string {
  return new URL(".", url).href;
}

export function decodeLeniently(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

export function fileNameOf(url: string): string {
  return decodeLeniently(new URL(url).pathname.split("/").at(-1) ?? "");
}

export function isHttpUrl(text: string): boolean {
  return /^https?:\/\//i.test(text);
}

export function isLoopback(hostname: string): boolean {
  return /^(localhost|127(\.\d{1,3}){3}|\[?::1\]?)$/.test(hostname);
}

/** Moves `user:password@` out of a URL and into a header. */
export function splitCredentials(
  address: string,
): { url: URL; credentials?: Record<string, string> } {
  const url = new URL(address);
  if (url.username === "" && url.password === "") return { url };
  const pair = utf8(`${decodeLeniently(url.username)}:${decodeLeniently(url.password)}`);
  url.username = url.password = "";
  return { url, credentials: { authorization: `Basic ${btoa(String.fromCharCode(...pair))}` } };
}
