import { basename, dirname } from "@std/path";
import { childOf, fromStoredName } from "../../base/paths.ts";
import { listFolder, statOf } from "../../fs/files.ts";
import { isEmptyFolder } from "../../fs/unreadable_names.ts";
import type { FileStep } from "../../plan/step.ts";
import { pointsTo } from "../../plan/tree.ts";
import { linkTarget, type VersionPaths } from "./paths.ts";

type Steps = FileStep<never>[];

/** What lives once in `shared/`, and is linked into every version. */
export class Shares {
  readonly names: string[];

  /** A name that ends in `/` is a folder's. */
  constructor(private readonly paths: VersionPaths, private readonly given: string[]) {
    this.names = given.map((name) => name.replace(/\/$/, ""));
  }

  /** Those that have content, which no release changes any more. */
  seeded(): string[] {
    return this.names.filter((name) => holdsSomething(this.paths.sharedPath(name)));
  }

  /** Those that are not links in a version's folder, as after an editor has saved a new file. */
  unlinkedIn(folder: string): string[] {
    return this.names.filter((name) => statOf(fromStoredName(folder, name))?.kind !== "link");
  }

  /** Links each one that the folder has nothing for. */
  linking(folder: string, release: string): Steps {
    return this.names.filter((name) => !holdsSomething(fromStoredName(folder, name)))
      .flatMap((name) => this.#link(folder, name, release));
  }

  /** Links the rest. What the folder has there becomes the shared one, if that is still empty. */
  seeding(folder: string, release: string): Steps {
    return this.names.flatMap((name): Steps => {
      const [own, shared] = [fromStoredName(folder, name), this.paths.sharedPath(name)];
      const target = linkTarget(own, shared);
      if (statOf(own)?.kind === "link" && pointsTo(Deno.readLinkSync(own), target)) return [];
      if (holdsSomething(shared) || !holdsSomething(own)) return this.#link(folder, name, release);
      // A folder that is there keeps the owner and mode that the operator gave it.
      const moves = statOf(own)?.kind === "folder" && statOf(shared)
        ? listFolder(own).map((child) => [childOf(own, child), childOf(shared, child)])
        : [[own, shared]];
      return [
        ...moves.map((
          [from, path],
        ) => ({ action: "rename", release, from, path, createParents: true } as const)),
        { action: "remove", release, path: own },
        { action: "link", release, path: own, target },
      ];
    });
  }

  /** A file's link may lead nowhere until the application writes it; a folder must be there. */
  #link(folder: string, name: string, release: string): Steps {
    const [path, shared] = [fromStoredName(folder, name), this.paths.sharedPath(name)];
    const own = statOf(path);
    const isFolder = own?.kind === "folder" || this.given.includes(`${name}/`) ||
      !basename(name).includes(".");
    const needed = isFolder ? shared : dirname(shared);
    return [
      ...statOf(shared)
        ? []
        : [{ action: "mkdir", release, path: needed, mode: own?.mode } as const],
      ...own ? [{ action: "remove", release, path } as const] : [],
      { action: "link", release, path, target: linkTarget(path, shared) },
    ];
  }
}

function holdsSomething(path: string): boolean {
  const kind = statOf(path)?.kind;
  return kind !== undefined && (kind !== "folder" || !isEmptyFolder(path));
}

/** Whether a stored name is one of these, or lies below one. */
export function isAmong(tops: readonly string[], name: string): boolean {
  return tops.some((top) => name === top || name.startsWith(`${top}/`));
}
