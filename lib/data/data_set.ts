import { basename, globToRegExp, SEPARATOR } from "@std/path";
import { ancestorsOf, isWithin, rebased, toStoredName } from "../base/paths.ts";
import { realPathOf, statOf } from "../fs/files.ts";
import { destinationOf } from "../fs/links.ts";
import { mountPointsIn } from "../fs/mounts.ts";

/** What goes back with the code. */
export interface DataSettings {
  /** Absolute. */
  paths: string[];
  exclude: string[];
  backup?: string;
  restore?: string;
}

/** A file or folder of data, on one mount. It need not exist. */
export interface DataRoot {
  /** As the operator names it. After a switch of versions it may lead elsewhere. */
  path: string;
  /** Free of links. */
  real: string;
  /** It is a database's journal. `path` is the database's, and this is added to where that leads. */
  ending?: string;
}

/** A database that came back beside a newer one's journal would be corrupt. */
export const SQLITE_JOURNALS = ["-wal", "-journal"];
const SQLITE_ENDINGS = [...SQLITE_JOURNALS, "-shm"];

/** A new file system has `lost+found`, and upstep keeps its own folders on the mount that they serve. */
export function isNeverData(name: string): boolean {
  return /^(\.upstep($|-)|lost\+found$)/.test(name);
}

/** Says which files are the application's data. */
export class DataSet {
  /** The paths that are `named` and the mounts below them, but none that a walk of another reaches. */
  readonly roots: DataRoot[];
  readonly #globs: RegExp[];
  readonly #matched: Set<string> = new Set();
  readonly #realHome: string;
  /** No walk enters these from above. */
  readonly #boundaries: Set<string>;

  constructor(
    private readonly home: string,
    readonly named: readonly DataRoot[],
    private readonly exclude: readonly string[],
  ) {
    this.#globs = exclude.map((glob) => globToRegExp(glob.normalize()));
    this.#realHome = realPathOf(home);
    const mounts = named.flatMap(({ path, real }) =>
      mountPointsIn(real).map((mount) => ({ path: rebased(mount, real, path), real: mount }))
    );
    this.#boundaries = new Set([this.#realHome, ...mounts.map(({ real }) => real)]);
    const all = [...named, ...mounts.filter(({ real }) => !this.#liesInExcluded(real))];
    this.roots = all.filter(({ real }, index) =>
      all.findIndex((other) => other.real === real) === index &&
      !all.some((other) => this.#reaches(other.real, real))
    );
  }

  static at(home: string, { paths, exclude }: DataSettings): DataSet {
    const named = paths.flatMap((path) => {
      const real = destinationOf(path);
      const endings = statOf(real)?.kind === "folder" ? [] : SQLITE_ENDINGS;
      return [{ path, real }, ...endings.map((ending) => ({ path, real: real + ending, ending }))];
    });
    return new DataSet(home, named, exclude);
  }

  /** The globs that have matched nothing so far. */
  get idleGlobs(): string[] {
    return this.exclude.filter((glob) => !this.#matched.has(glob));
  }

  /** For a path in one of a root's folders: neither a snapshot nor a restore touches it. */
  skips(path: string): boolean {
    return isNeverData(basename(path)) || this.#boundaries.has(path) || this.#isExcluded(path);
  }

  holds(path: string): boolean {
    return this.roots.some(({ real }) => real === path || this.#reaches(real, path));
  }

  /** Whether a walk from `top` comes to a path below it. */
  #reaches(top: string, path: string): boolean {
    if (path === top || !isWithin(top, path)) return false;
    return !this.#wayTo(top, path).some((part) => this.skips(part));
  }

  #liesInExcluded(path: string): boolean {
    return this.named.filter(({ real }) => isWithin(real, path))
      .some(({ real }) => this.#wayTo(real, path).some((part) => this.#isExcluded(part)));
  }

  #wayTo(top: string, path: string): string[] {
    return [path, ...ancestorsOf(path)].filter((part) => part.length > top.length);
  }

  /** A glob starts at a `--data` path, at the application folder, or at the top. */
  #isExcluded(real: string): boolean {
    if (this.#globs.length === 0) return false;
    const names = this.named.filter((root) => isWithin(root.real, real)).flatMap((root) => {
      const path = rebased(real, root.real, root.path);
      return [toStoredName(root.real, real), toStoredName(this.home, path), path, real];
    }).map((name) => name.replaceAll(SEPARATOR, "/").normalize());
    const matching = this.exclude.filter((glob, index) =>
      names.some((name) => name === glob || this.#globs[index].test(name))
    );
    for (const glob of matching) this.#matched.add(glob);
    return matching.length > 0;
  }
}
