import { join } from "@std/path";
import { toStoredName } from "../base/paths.ts";
import { sum } from "../base/sizes.ts";
import { counted, formatBytes } from "../base/wording.ts";
import { exists, listFolder, readLink, statOf, unlessDenied } from "../fs/files.ts";
import { holdsUnreadableName } from "../fs/unreadable_names.ts";
import type { Workspace } from "./workspace.ts";

/** What a restore has replaced goes by its snapshot's name. */
const DATA = /^(data|backup)-\d{4}-\d\d-\d\d-[\da-f]{12}\b/;

/** The paths of what has been set aside. A folder that this user may not enter, or whose names are not UTF-8, stands for its files. */
export function listSetAside(workspace: Workspace): string[] {
  const list = (path: string): string[] => {
    const names = statOf(path)?.kind === "folder"
      ? unlessDenied(() => listFolder(path))
      : undefined;
    if (!names) return [path];
    const inside = names.flatMap((name) => list(join(path, name)));
    return holdsUnreadableName(path) ? [path, ...inside] : inside;
  };
  const top = workspace.path("set-aside");
  const others = (statOf(top) ? list(top) : []).filter((path) =>
    !DATA.test(toStoredName(top, path))
  );
  return [...others, ...dataSetAside(workspace).flatMap(list)];
}

/** The folders that hold what a restore has replaced. One on another mount has a link here. */
export function dataSetAside(workspace: Workspace): string[] {
  const names = unlessDenied(() => listFolder(workspace.path("set-aside"))) ?? [];
  return names.filter((name) => DATA.test(name)).map((name) => workspace.path("set-aside", name))
    .map((path) => statOf(path)?.kind === "link" ? readLink(path) : path).filter(exists);
}

interface Size {
  files: number;
  bytes: number;
}

/** Of a file, or of all below a folder that this user may see. */
export function measure(path: string): Size {
  const stat = unlessDenied(() => statOf(path));
  if (stat?.kind !== "folder") return { files: stat ? 1 : 0, bytes: stat?.size ?? 0 };
  const inside = (unlessDenied(() => listFolder(path)) ?? []).map((name) =>
    measure(join(path, name))
  );
  return {
    files: sum(inside.map(({ files }) => files)) +
      (unlessDenied(() => holdsUnreadableName(path)) ? 1 : 0),
    bytes: sum(inside.map(({ bytes }) => bytes)),
  };
}

export function describeSize({ files, bytes }: Size): string {
  return `${counted(files, "file")}, ${formatBytes(bytes)}`;
}
