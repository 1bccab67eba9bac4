import { dirname, join } from "@std/path";
import { hasCode, toUpstepError } from "../base/errors.ts";
import { toStoredName } from "../base/paths.ts";
import { IS_WINDOWS } from "../base/platform.ts";
import { firstFew } from "../base/wording.ts";
import { setAttributes } from "../fs/attributes.ts";
import { holdSame } from "../fs/comparing.ts";
import { copyTree, linkOrCopy } from "../fs/copying.ts";
import { listFolder, statOf, unlessDenied, walkFolder } from "../fs/files.ts";
import { mountOf } from "../fs/mounts.ts";
import { holdsUnreadableName } from "../fs/unreadable_names.ts";
import { ensureFolder, randomName, removeTree } from "../fs/writing.ts";
import type { Workspace } from "./workspace.ts";

/** In characters, of which each may take three of a name's 255 bytes. */
const MAX_FLAT_NAME = 80;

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
