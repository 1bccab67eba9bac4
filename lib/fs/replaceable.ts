import { ancestorsOf } from "../base/paths.ts";
import { realPathOf, statOf } from "./files.ts";

const STICKY = 0o1000, GROUP_WRITES = 0o020, ALL_WRITE = 0o002;

/** The file or folder, on the way to `path`, by which a user other than root could replace it. */
export function weakLinkTo(path: string): string | undefined {
  const way = [path, ...ancestorsOf(path)].map(realPathOf)
    .flatMap((real) => [real, ...ancestorsOf(real)]);
  return [...new Set(way)].find((part, index, parts) => {
    const { uid = 0, gid = 0, mode = 0, kind } = statOf(part) ?? {};
    const isShared = mode & ALL_WRITE || mode & GROUP_WRITES && gid !== 0;
    // In a sticky folder others can only add names.
    const isGuarded = kind === "folder" && mode & STICKY && index > 0 && statOf(parts[index - 1]);
    return uid !== 0 || isShared && !isGuarded;
  });
}
