import { basename, dirname, resolve, SEPARATOR } from "@std/path";
import { IS_WINDOWS } from "./platform.ts";

/** The names in an application folder that belong to upstep. */
export const STATE_FOLDER = ".upstep";
export const CONFIG_FILE = "upstep.json";
export const JUPIDATOR_RECORD = ".last_successful_update";
/** Added to an edited file's name, for the release's default that arrives beside it. */
export const NEW_DEFAULT = ".upstep-new";

/** Any name that might be absolute, or have a part that is empty, `.` or `..`. */
const UNUSUAL_NAME = /[\\:\0]|(^|\/)\.{0,2}(\/|$)/;

export function hasDriveLetter(path: string): boolean {
  return /^[a-z]:([\\/]|$)/i.test(path);
}

/** `join` for a normalised folder and one plain name, without normalising them again. */
export function childOf(folder: string, name: string): string {
  return folder.endsWith(SEPARATOR) ? folder + name : folder + SEPARATOR + name;
}

/** `dirname` and `basename` for a normalised path, at a fraction of their cost. */
export function folderOf(path: string): string {
  const end = path.lastIndexOf("/");
  return IS_WINDOWS || end <= 0 || end === path.length - 1 ? dirname(path) : path.slice(0, end);
}

export function nameOf(path: string): string {
  return !IS_WINDOWS && path.slice(path.lastIndexOf("/") + 1) || basename(path);
}

/** True when the normalised `path` is `folder` or lies below it. */
export function isWithin(folder: string, path: string): boolean {
  if (IS_WINDOWS) [folder, path] = [folder.toLowerCase(), path.toLowerCase()];
  return path.startsWith(folder) &&
    (path.length === folder.length || path[folder.length] === SEPARATOR ||
      folder.endsWith(SEPARATOR));
}

/** The same place below `to` as `path` is below `from`. Any other path stays as it is. */
export function rebased(path: string, from: string, to: string): string {
  return isWithin(from, path) ? to + path.slice(from.length) : path;
}

/** The folders above `path`, nearest first. */
export function* ancestorsOf(path: string): Generator<string> {
  for (let parent = dirname(path); parent !== path; parent = dirname(path)) {
    yield path = parent;
  }
}

/** A stored name is relative, with `/`, inside `home`; so a copied install refers to itself. */
export function toStoredName(home: string, path: string): string {
  if (!isWithin(home, path)) return path;
  const name = path.slice(childOf(home, "").length);
  return IS_WINDOWS ? name.replaceAll("\\", "/") : name;
}

export function fromStoredName(home: string, name: string): string {
  if (name === "" || name.startsWith("/")) return resolve(home, name);
  if (!IS_WINDOWS) return childOf(home, name);
  return hasDriveLetter(name) || name.startsWith("\\")
    ? resolve(name)
    : childOf(home, name.replaceAll("/", "\\"));
}

/**
 * Normalises the name of an entry in a manifest or an archive to `a/b`; the folder itself is "".
 * Returns undefined for a name that is absolute or climbs out. In a POSIX name, `\` and `:` are
 * letters like any other.
 */
export function containedName(name: string, isPosix = false): string | undefined {
  if (!UNUSUAL_NAME.test(name)) return name;
  const isAbsolute = name.startsWith("/") ||
    !isPosix && (name.startsWith("\\") || hasDriveLetter(name));
  if (isAbsolute || name.includes("\0")) return undefined;
  const parts: string[] = [];
  for (const part of name.split(isPosix ? "/" : /[\\/]/)) {
    if (part === "..") {
      if (parts.pop() === undefined) return undefined;
    } else if (part !== "" && part !== ".") parts.push(part);
  }
  return parts.join("/");
}
