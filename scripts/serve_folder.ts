import { join } from "@std/path";
import { containedName } from "../lib/base/paths.ts";
import { sha256Of } from "../lib/base/sha256.ts";
import { isFile } from "../lib/fs/files.ts";

/** Serves a folder's files on loopback, at a port that is free. */
export function serveFolder(folder: string): Deno.HttpServer<Deno.NetAddr> {
  return Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, ({ url, headers }) => {
    const path = join(folder, containedName(new URL(url).pathname.slice(1)) ?? "");
    if (!isFile(path)) return new Response(null, { status: 404 });
    const bytes = Deno.readFileSync(path);
    const etag = `"${sha256Of(bytes)}"`;
    if (headers.get("if-none-match") === etag) return new Response(null, { status: 304 });
    return new Response(bytes, { headers: { etag } });
  });
}
