import { fromUtf8 } from "../base/bytes.ts";
import { isFile, readChunks, unlessDenied } from "../fs/files.ts";

const SHELL = "/bin/sh";

/** By the loader that the shell names, since either library may be installed beside the other. */
export function usesMusl(): boolean {
  if (Deno.build.os !== "linux" || !isFile(SHELL)) return false;
  const [start] = unlessDenied(() => [...readChunks(SHELL, { length: 4096 })]) ?? [];
  return start !== undefined && fromUtf8(start).includes("/ld-musl-");
}
