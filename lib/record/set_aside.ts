import { dirname, join } from "@std/path";
import { hasCode, toUpstepError } from "../base/errors.ts";
import { toStoredName } from "../base/paths.ts";
import { IS_WINDOWS } from "../base/platform.ts";
import { sum } from "../base/sizes.ts";
import { counted, firstFew, formatBytes } from "../base/wording.ts";
import { setAttributes } from "../fs/attributes.ts";
import { holdSame } from "../fs/comparing.ts";
import { copyTree, linkOrCopy } from "../fs/copying.ts";
import { exists, listFolder, readLink, statOf, unlessDenied, walkFolder } from "../fs/files.ts";
import { mountOf } from "../fs/mounts.ts";
import { holdsUnreadableName } from "../fs/unreadable_names.ts";
import { ensureFolder, randomName, removeTree } from "../fs/writing.ts";
import type { Workspace } from "./workspace.ts";

/** In characters, of which each may take three of a name's 255 bytes. */
const MAX_FLAT_NAME = 80;
/** What a restore has replaced goes by its snapshot's name. */
const DATA = /^(data|backup)-\d{4}-\d\d-\d\d-[\da-f]{12}\b/;

/** Makes the folder while there is room for it. */
export function prepareSetAside(workspace: Workspace): void {
  ensureFolder(workspace.disk, workspace.path("set-aside"));
}

/** Keeps bytes that upstep did not write, in `.upstep/set-aside/`. Nothing there is ever deleted. */
export class SetAside implements Disposable {
  readonly #kept: { path: string; place: string }[] = [];

  constructor(
    private readonly workspace: Workspace,
    private readonly level: "info" | "warn" = "warn",
  ) {}

  /**
   * Durably keeps what is at `from` under the name of the live `path`. A folder is moved. Anything
   * else stays for the caller to replace or remove, and is kept only once however often it comes.
   */
  keep(path: string, from: string = path): void {
    const { disk } = this.workspace;
    const { place, made } = this.#placeFor(path, from);
    if (!statOf(place)) {
      // A power cut must not keep the move, and lose the folders that it leads into.
      disk.flush([this.workspace.folder, ...made.map((folder) => dirname(folder))]);
      const isFolder = statOf(from)?.kind === "folder";
      if (isFolder && mountOf(dirname(from)) === mountOf(dirname(place))) disk.rename(from, place);
      else this.#duplicate(from, place, isFolder);
      disk.flush([dirname(place), dirname(from), this.workspace.path("transactions")]);
      if (isFolder) removeTree(disk, from);
    }
    const inside = statOf(place)?.kind === "folder" ? filesIn(place) : [];
    for (const name of inside.length > 0 ? inside : [""]) {
      this.#kept.push({ path: join(path, name), place: join(place, name) });
    }
  }

  /** Takes something away. A folder joins one of its name that is there already. */
  move(path: string): void {
    const joins = statOf(path)?.kind === "folder" && !holdsUnreadableName(path) &&
      statOf(this.workspace.path("set-aside", ...this.#partsOf(path)))?.kind === "folder";
    if (!joins) this.keep(path);
    else for (const name of listFolder(path)) this.move(join(path, name));
    this.workspace.disk.remove(path);
  }

  /** Tells of what was kept. */
  [Symbol.dispose](): void {
    firstFew(
      this.#kept,
      ({ path, place }) => `${path} held what upstep did not write. That is now in ${place}.`,
      (files) => `So too with ${files}; "upstep status" lists them.`,
    ).forEach((message) => this.workspace.reporter[this.level](message));
  }

  #duplicate(from: string, place: string, isFolder: boolean): void {
    const { disk } = this.workspace;
    const partial = this.workspace.path("transactions", `set-aside-${randomName()}`);
    disk.flush([...(isFolder ? copyTree : linkOrCopy)(disk, from, partial), from]);
    // A socket or a pipe on another mount holds no bytes, and is not copied.
    if (statOf(partial)) disk.rename(partial, place);
  }

  #partsOf(path: string): string[] {
    return toStoredName(this.workspace.home, path).replace(/^([a-z]):(?=\\)/i, "$1")
      .split(IS_WINDOWS ? /[\\/]/ : "/").filter(Boolean);
  }

  /** A full disk has no room for a folder, and an undo must not need any. */
  #placeFor(path: string, from: string): { place: string; made: string[] } {
    const parts = this.#partsOf(path);
    try {
      return this.#makePlace([...parts], from);
    } catch (error) {
      if (!hasCode(toUpstepError(error), "disk-full")) throw error;
      return this.#makePlace([parts.join("+").slice(-MAX_FLAT_NAME)], from);
    }
  }

  /** Each part of the name gets a number where something else has taken it. */
  #makePlace(folders: string[], from: string): { place: string; made: string[] } {
    const { disk } = this.workspace;
    const name = folders.pop() ?? "";
    let folder = this.workspace.path("set-aside");
    const made = ensureFolder(disk, folder);
    const { uid, gid } = statOf(folder) ?? {};
    for (const part of folders) {
      folder = firstFree(join(folder, part), (taken) => statOf(taken)?.kind === "folder");
      if (statOf(folder)) continue;
      // The file may have come from a folder that others could not enter.
      made.push(...ensureFolder(disk, folder, 0o700));
      setAttributes(disk, folder, { mode: 0o700, uid, gid });
    }
    return { place: firstFree(join(folder, name), (taken) => holdSame(taken, from)), made };
  }
}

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

function filesIn(folder: string): string[] {
  const entries = unlessDenied(() => [...walkFolder(folder)]) ?? [];
  return entries.filter(({ stat }) => stat.kind !== "folder").map(({ name }) => name);
}

/** `path`, or else that with a number added. One that is taken may yet serve. */
export function firstFree(path: string, serves: (taken: string) => boolean): string {
  for (let number = 0;; number++) {
    const candidate = number === 0 ? path : `${path}.${number}`;
    if (!statOf(candidate) || serves(candidate)) return candidate;
  }
}
