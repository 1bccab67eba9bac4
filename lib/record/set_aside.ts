import { dirname, join } from "@std/path";
import { toStoredName } from "../base/paths.ts";
import { IS_WINDOWS } from "../base/platform.ts";
import { firstFew } from "../base/wording.ts";
import { setAttributes } from "../fs/attributes.ts";
import { copyTree, linkOrCopy } from "../fs/copying.ts";
import { areOneFile } from "../fs/file_status.ts";
import { listFolder, statOf, unlessDenied } from "../fs/files.ts";
import { mountOf } from "../fs/mounts.ts";
import { ensureFolder, randomName, removeTree } from "../fs/writing.ts";
import { sha256IfReadable } from "../trust/digest.ts";
import type { Workspace } from "./workspace.ts";

/** Keeps bytes that upstep did not write, in `.upstep/set-aside/`. Nothing there is ever deleted. */
export class SetAside implements Disposable {
  readonly #kept: { path: string; place: string }[] = [];

  constructor(private readonly workspace: Workspace) {}

  /**
   * Durably keeps what is at `from` under the name of the live `path`. A folder is moved. Anything
   * else stays for the caller to replace or remove, and is kept only once however often it comes.
   */
  keep(path: string, from: string = path): void {
    const { disk } = this.workspace;
    const { place, made } = this.#placeFor(path, from);
    if (!statOf(place)) {
      const isFolder = statOf(from)?.kind === "folder";
      if (isFolder && mountOf(dirname(from)) === mountOf(dirname(place))) disk.rename(from, place);
      else this.#duplicate(from, place, isFolder);
      disk.flush([
        dirname(place),
        dirname(from),
        this.workspace.path("transactions"),
        ...made.map((folder) => dirname(folder)),
      ]);
      if (isFolder) removeTree(disk, from);
    }
    this.#kept.push({ path, place });
  }

  /** Warns of what was kept. */
  [Symbol.dispose](): void {
    firstFew(
      this.#kept,
      ({ path, place }) => `${path} held what upstep did not write. That is now in ${place}.`,
      (files) => `So too with ${files}; "upstep status" lists them.`,
    ).forEach((message) => this.workspace.reporter.warn(message));
  }

  #duplicate(from: string, place: string, isFolder: boolean): void {
    const { disk } = this.workspace;
    const partial = this.workspace.path("transactions", `set-aside-${randomName()}`);
    disk.flush([...(isFolder ? copyTree : linkOrCopy)(disk, from, partial), from]);
    // A socket or a pipe on another mount holds no bytes, and is not copied.
    if (statOf(partial)) disk.rename(partial, place);
  }

  /** Each part of the name gets a number where something else has taken it. */
  #placeFor(path: string, from: string): { place: string; made: string[] } {
    const { disk, home } = this.workspace;
    const folders = toStoredName(home, path).replace(/^([a-z]):(?=\\)/i, "$1").split(
      IS_WINDOWS ? /[\\/]/ : "/",
    ).filter(Boolean);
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

/** The paths of what has been set aside. A folder that this user may not enter stands for its files. */
export function listSetAside(workspace: Workspace): string[] {
  const list = (path: string): string[] => {
    const names = statOf(path)?.kind === "folder"
      ? unlessDenied(() => listFolder(path))
      : undefined;
    return names?.flatMap((name) => list(join(path, name))) ?? [path];
  };
  return statOf(workspace.path("set-aside")) ? list(workspace.path("set-aside")) : [];
}

function firstFree(path: string, serves: (taken: string) => boolean): string {
  for (let number = 0;; number++) {
    const candidate = number === 0 ? path : `${path}.${number}`;
    if (!statOf(candidate) || serves(candidate)) return candidate;
  }
}

export function holdSame(a: string, b: string): boolean {
  const [first, second] = [statOf(a), statOf(b)];
  if (!first || first.kind !== second?.kind || first.size !== second.size) return false;
  if (areOneFile(first, second)) return true;
  if (first.kind === "link") return Deno.readLinkSync(a) === Deno.readLinkSync(b);
  const sha256 = first.kind === "file" ? sha256IfReadable(a, first.size) : undefined;
  return sha256 !== undefined && sha256 === sha256IfReadable(b, second.size);
}
