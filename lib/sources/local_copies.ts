import { toFileUrl } from "@std/path";
import { lazy } from "../base/async.ts";
import { fromStoredName } from "../base/paths.ts";
import type { PlanContext } from "../plan/context.ts";
import { type Download, expecting, type Fingerprint } from "../plan/payload.ts";
import { type FileEntry, filesOf, type TreeEntry } from "../plan/tree.ts";

export type Files = Pick<PlanContext, "home" | "matches">;

/** Finds the path of an installed file that still has the same bytes as a desired one. */
export function localCopyFinder(
  owned: readonly TreeEntry[],
  files: Files,
): (file: Fingerprint) => string | undefined {
  const byHash = lazy(() => Map.groupBy(filesOf(owned), ({ sha256 }) => sha256));
  return ({ sha256 }) => {
    const copy = sha256 && byHash().get(sha256)?.find((copy) => isIntact(copy, files));
    return copy ? fromStoredName(files.home, copy.name) : undefined;
  };
}

/** A file that was only renamed or copied is taken from this machine. */
export function copyOf(copy: string, file: Fingerprint): Download {
  const urls = [toFileUrl(copy).href];
  return {
    payload: { urls, expected: expecting(file), packaging: { kind: "plain" }, reused: true },
  };
}

export function isIntact(file: FileEntry, { home, matches }: Files): boolean {
  return matches(fromStoredName(home, file.name), expecting(file));
}
