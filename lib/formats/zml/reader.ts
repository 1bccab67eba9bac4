import { createHash } from "node:crypto";
import { quoted } from "../../base/wording.ts";
import type { Catalog, Directive } from "../../plan/catalog/catalog.ts";
import { expecting } from "../../plan/payload.ts";
import { Problems } from "../../plan/problem.ts";
import { carriesContent, type Item, readItems } from "./items.ts";

/** ZML names no version, so one is made from what its items say. */
export function readZml(text: string): Catalog {
  const problems = new Problems();
  const { items } = readItems(text, problems);
  const unhashed = items.filter((item) => carriesContent(item) && item.hash === undefined);
  if (unhashed.length > 0) {
    const others = unhashed.length > 1 ? `, like ${unhashed.length - 1} more,` : "";
    const fix = 'Run "upstep hash" on the manifest and publish the file that it writes.';
    const [{ name, line }] = unhashed;
    const cause = `${quoted(name)}${others} has no [hash]`;
    problems.add({ severity: "error", line, cause, fix, lacksHash: true });
  }
  const meaning = createHash("sha256");
  items.forEach(({ name, mode, hash, perm }, index) =>
    meaning.update(`${index > 0 ? "\n" : ""}${name}\0${mode}\0${hash}\0${perm}`)
  );
  return {
    format: "zml",
    history: "mirrored",
    releases: [{
      version: meaning.digest("hex").slice(0, 12),
      directives: items.flatMap(directivesOf),
    }],
    base: { url: ".", line: 0 },
    mirrors: [],
    problems: problems.list,
  };
}

function directivesOf({ line, name, mode, hash, size, perm }: Item): Directive[] {
  switch (mode) {
    case "create":
    case "refresh":
      return [{ kind: "mkdir", path: name, line }];
    case "destroy":
      return [{ kind: "clear", path: name, spare: [], inclusive: true, line }];
    case "delete":
      return [{ kind: "remove", path: name, only: "file", line }];
    case "none":
      return [];
    case "update":
    case "updatelive": {
      if (hash === undefined) return [];
      const expected = expecting({ size, sha256: hash });
      return [{
        kind: "download",
        source: name,
        packaging: "plain",
        downloaded: expected,
        installed: expected,
        name,
        destination: name,
        destinationIs: "file",
        mode: perm,
        line,
      }];
    }
  }
}
