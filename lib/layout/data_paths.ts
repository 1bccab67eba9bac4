import { dirname, resolve } from "@std/path";
import { UpstepError } from "../base/errors.ts";
import { fromStoredName, isWithin, rebased, STATE_FOLDER, toStoredName } from "../base/paths.ts";
import { exists, realPathOf, unlessDenied } from "../fs/files.ts";
import { VersionPaths } from "./versioned/paths.ts";

/** A restore would take other programs' files back too. */
const SYSTEM_FOLDERS =
  /^\/(bin|boot|etc|home|lib|opt|run|srv|tmp|usr|usr\/local|var|var\/lib|var\/log|(dev|proc|sys)(?!\/shm\/)(\/.*)?)$/;

/**
 * The paths that one `--data` stands for. `root` leads to the application's files, so a path in its
 * folder may be meant from there, or from `shared/`. Until one exists, all count.
 */
export function dataPathsFor(
  given: string,
  home: string,
  root: string,
  shares: string[],
): string[] {
  const path = rebased(given, realPathOf(home), home);
  requireOnlyData(path, home, root);
  const written = toStoredName(home, path);
  if (root === home || !isWithin(home, path) || /^shared(\/|$)/.test(written)) return [path];
  // A version's own folder is left behind by the next update.
  const name = written.replace(/^(current|versions\/[^/]+)\//, "");
  const inVersion = fromStoredName(root, name);
  const isShared = shares.some((share) => isWithin(resolve(root, share), inVersion));
  const all = [
    inVersion,
    ...isShared ? [fromStoredName(new VersionPaths(home).shared, name)] : [],
    ...name === written ? [path] : [],
  ];
  return all.some(exists) ? all.filter(exists) : all;
}

/** No release may replace the data, and no version may leave it behind. A share is safe from both. */
export function namesToKeep(paths: string[], root: string, shares: string[]): string[] {
  const shared = shares.map((share) => resolve(root, share));
  return paths.filter((path) =>
    isWithin(root, path) && !shared.some((share) => isWithin(share, path))
  )
    .map((path) => toStoredName(root, path));
}

function requireOnlyData(path: string, home: string, root: string): void {
  const real = unlessDenied(() => realPathOf(path)) ?? path;
  const refuse = (cause: string): never => {
    const advice = "Name the files and folders that the application writes";
    throw new UpstepError("usage", `--data ${path} ${cause}. ${advice}.`);
  };
  const isVersion = root !== home && /^versions(\/[^/]+)?$/.test(toStoredName(home, path));
  if (isVersion || [home, root].some((folder) => realPathOf(folder) === real)) {
    refuse("is the application's own folder");
  }
  if (isWithin(fromStoredName(realPathOf(home), STATE_FOLDER), real)) refuse("belongs to upstep");
  if (dirname(real) === real || [path, real].some((one) => SYSTEM_FOLDERS.test(one))) {
    refuse("holds other programs' files, which a restore would take back too");
  }
}
