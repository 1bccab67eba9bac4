import { basename, dirname, join, resolve } from "@std/path";
import { isWithin, toStoredName } from "../base/paths.ts";
import { readLink, realPathOf, statOf, unlessDenied } from "./files.ts";

const MAX_LINKS = 40;

/** The name by which a path enters `root`. Links are followed up to there, and no further. */
export function nameBelow(root: string, path: string): string | undefined {
  return unlessDenied(() => {
    const realRoot = realPathOf(root);
    for (let links = 0; links < MAX_LINKS; links++) {
      if (isWithin(root, path)) return toStoredName(root, path);
      const folder = realPathOf(dirname(path));
      path = join(folder, basename(path));
      if (isWithin(realRoot, path)) return toStoredName(realRoot, path);
      if (statOf(path)?.kind !== "link") return undefined;
      path = resolve(folder, readLink(path));
    }
  });
}

/** Where a path leads, even through a link to what does not exist yet. */
export function destinationOf(path: string): string {
  path = realPathOf(path);
  for (let links = 0; links < MAX_LINKS && statOf(path)?.kind === "link"; links++) {
    path = realPathOf(resolve(dirname(path), readLink(path)));
  }
  return path;
}
