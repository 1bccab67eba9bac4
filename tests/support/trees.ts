import { dirname, join } from "@std/path";
import { walkFolder } from "../../lib/fs/files.ts";
import { writeScript } from "./programs.ts";

/** A tree is `{ name: content }`. A name ending in `/` is a folder, and `-> target` is a link. */
export function writeTree(folder, tree) {
  Deno.mkdirSync(folder, { recursive: true });
  for (const [name, content] of Object.entries(tree)) {
    const path = join(folder, name);
    Deno.mkdirSync(name.endsWith("/") ? path : dirname(path), { recursive: true });
    if (name.endsWith("/")) continue;
    if (typeof content !== "string") Deno.writeFileSync(path, content);
    else if (content.startsWith("-> ")) Deno.symlinkSync(content.slice(3), path);
    else if (content.startsWith("#!")) writeScript(path, content);
    else Deno.writeTextFileSync(path, content, { mode: 0o644 });
  }
  return folder;
}

const OWN = /^(\.upstep|upstep\.json|\.last_successful_update)$/;

/** Without upstep's own files. A folder is listed only if it is empty, unless `modes` is set. */
export function readTree(folder, { modes = false } = {}) {
  const entries = [...walkFolder(folder, (name) => OWN.test(name))];
  const parents = new Set(entries.map(({ name }) => dirname(name)));
  return Object.fromEntries(entries.flatMap(({ name, path, stat }) => {
    const mode = modes ? `${stat.mode.toString(8)} ${stat.uid}:${stat.gid} ` : "";
    if (stat.kind === "link") return [[name, `-> ${Deno.readLinkSync(path)}`]];
    if (stat.kind === "file") return [[name, mode + Deno.readTextFileSync(path)]];
    return parents.has(name) && !modes ? [] : [[`${name}/`, mode]];
  }));
}

export function modeOf(path) {
  return (Deno.statSync(path).mode & 0o7777).toString(8);
}

/** Text that does not compress well, and is the same for the same seed. */
export function noise(length, seed = 1) {
  const bytes = new Uint8Array(length);
  for (let index = 0; index < length; index++) {
    seed = Math.imul(seed, 1664525) + 1013904223 >>> 0;
    bytes[index] = 48 + (seed >>> 26);
  }
  return new TextDecoder().decode(bytes);
}
