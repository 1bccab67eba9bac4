// Here a tree is a Map from names to { kind, content, mode }. A link's content is its target.
import { dirname, join } from "@std/path";
import * as fc from "fast-check";
import { walkFolder } from "../../lib/fs/files.ts";

export const NAMES = ["a", "b", "c"];

const file = fc.record({
  kind: fc.constant("file"),
  content: fc.constantFrom("", "one", "two", "three"),
  mode: fc.constantFrom(0o644, 0o644, 0o755, 0o600),
});
const link = fc.record({ kind: fc.constant("link"), content: fc.constantFrom(...NAMES, "absent") });

function folderContents(depth, folderModes) {
  const folder = depth > 0 &&
    fc.record({
      kind: fc.constant("folder"),
      mode: fc.constantFrom(...folderModes),
      children: folderContents(depth - 1, folderModes),
    });
  const entry = fc.oneof(file, file, link, ...folder ? [folder, folder] : []);
  return fc.tuple(...NAMES.map(() => fc.option(entry, { freq: 4 })));
}

function flatten(entries, prefix = "") {
  return entries.flatMap((entry, index) => {
    if (!entry) return [];
    const { children = [], ...own } = entry;
    const name = prefix + NAMES[index];
    return [[name, own], ...flatten(children, `${name}/`)];
  });
}

/** So few names that any two trees disagree on what some of them are. */
export function anyTree(folderModes) {
  return folderContents(2, folderModes).map((entries) => new Map(flatten(entries)));
}

export const anyName = fc.array(fc.constantFrom(...NAMES), { minLength: 1, maxLength: 3 })
  .map((parts) => parts.join("/"));

export function parentsFirst(tree) {
  return [...tree].sort(([a], [b]) => a < b ? -1 : 1);
}

export function layOut(folder, tree) {
  Deno.mkdirSync(folder, { recursive: true });
  for (const [name, { kind, content }] of parentsFirst(tree)) {
    const path = join(folder, name);
    if (kind === "folder") Deno.mkdirSync(path);
    else if (kind === "link") Deno.symlinkSync(content, path);
    else Deno.writeTextFileSync(path, content);
  }
  for (const [name, { mode }] of parentsFirst(tree).reverse()) {
    if (mode !== undefined) Deno.chmodSync(join(folder, name), mode);
  }
  return folder;
}

/** Without upstep's own files. */
export function scan(folder) {
  const entries = walkFolder(folder, (name) => name.startsWith("."));
  return new Map(entries.map(({ name, path, stat: { kind, mode } }) => {
    if (kind === "link") return [name, { kind, content: Deno.readLinkSync(path) }];
    return [
      name,
      kind === "file" ? { kind, content: Deno.readTextFileSync(path), mode } : { kind, mode },
    ];
  }));
}

/** A form in which a difference is easy to read. */
export function listing(tree) {
  return parentsFirst(tree).map(([name, { kind, content = "", mode }]) =>
    `${name} ${kind} ${mode?.toString(8) ?? ""} ${content}`
  );
}

/** Lets a test change a read-only folder's entries, as its owner could. */
export function inOpenedFolder(path, change) {
  const { mode } = Deno.statSync(dirname(path));
  Deno.chmodSync(dirname(path), 0o755);
  change(path);
  Deno.chmodSync(dirname(path), mode);
}
