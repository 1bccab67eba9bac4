import { basename } from "@std/path";
import { lazy, memoised } from "../../base/async.ts";
import { fromStoredName } from "../../base/paths.ts";
import { isNeverData } from "../../data/data_set.ts";
import { realPathOf, statOf, unlessDenied, walkFolder } from "../../fs/files.ts";
import { spellingsIn } from "../../fs/spellings.ts";
import { holdsUnreadableName } from "../../fs/unreadable_names.ts";
import { nameIn } from "../../plan/tree.ts";
import type { Versions } from "../../record/versions.ts";
import { placeOfLink, type VersionPaths } from "./paths.ts";

/** The paths that live once in `shared/`, and are links in every version. */
export class Shares {
  /** As they are recorded. One that ends in `/` is a folder's. */
  readonly list: string[];
  readonly names: string[];
  /** A plan must get the same answer each time that the gate looks at it. */
  readonly seededAtFirst: () => string[] = lazy(() => this.seeded());
  readonly #fold: (name: string) => string;

  /** `isAsReleased` judges a file of the current version. */
  constructor(
    readonly paths: VersionPaths,
    given: string[] | undefined,
    private readonly record: Pick<Versions, "shared" | "seeded">,
    private readonly isAsReleased: (name: string) => boolean,
  ) {
    // Leaving one out must not take the application's data away.
    const inUse = record.shared.filter((share) => isLink(paths, paths.current, plain(share)));
    this.list = outermost([...given ?? record.shared, ...inUse]);
    this.names = this.list.map(plain);
    const { fold } = spellingsIn(paths.home);
    this.#fold = (name) => fold(name, paths.shared);
  }

  /** The share that a name is, or lies below. */
  find(name: string, among: readonly string[] = this.names): string | undefined {
    const key = `${this.#fold(name)}/`;
    return among.find((share) => key.startsWith(`${this.#fold(share)}/`));
  }

  /** Those that have or have had content, which no release changes any more. */
  seeded(): string[] {
    const { paths, record: { seeded = [] } } = this;
    return this.names.filter((name) =>
      holdsSomething(realPathOf(paths.sharedPath(name))) ||
      seeded.includes(name) && (statOf(paths.shared) ?? statOf(paths.current)) !== undefined
    );
  }

  /** An earlier run has shared it. */
  isRecorded(name: string): boolean {
    return this.record.shared.some((share) => plain(share) === name);
  }

  /** For one that nothing has made yet. A name with a dot is taken for a file's. */
  isFolder(name: string): boolean {
    return this.list.includes(`${name}/`) || !basename(name).includes(".");
  }

  /** Whether a version's folder has a link to `shared/` at this name. */
  isLinked(folder: string, name: string): boolean {
    return this.find(name) !== undefined && isLink(this.paths, folder, name);
  }

  /** The application has data of its own there: the path is newly shared, or its link was replaced. */
  hasOwnData(name: string): boolean {
    const { current } = this.paths;
    const isData = (name: string): boolean =>
      !this.isLinked(current, name) && !this.isAsReleased(name);
    const path = fromStoredName(current, name);
    const kind = statOf(path)?.kind;
    if (kind !== "folder") return kind !== undefined && isData(name);
    return walkFolder(path).some((inner) =>
      inner.stat.kind !== "folder" && isData(nameIn(name, inner.name))
    );
  }

  /** Whether the next version gets what the current one has there, and not what is in `shared/`. */
  followsCurrent(name: string): boolean {
    if (this.isLinked(this.paths.current, name)) return false;
    return !this.seeded().includes(name) || this.hasOwnData(name);
  }

  /** The same for any name, asked once for each share. Undefined for a name that is not shared. */
  followed(): (name: string) => boolean | undefined {
    const follows = memoised((share: string) => this.followsCurrent(share));
    return (name) => {
      const share = this.find(name);
      if (share !== undefined) return follows(share);
      const database = this.names.find((share) => journalsOf(share).includes(name));
      return database !== undefined && follows(database) ? true : undefined;
    };
  }
}

/** SQLite keeps part of a database in these, and looks for them beside the real file. */
export function journalsOf(file: string): string[] {
  return [`${file}-wal`, `${file}-journal`];
}

export function holdsSomething(path: string): boolean {
  const kind = statOf(path)?.kind;
  if (kind !== "folder") return kind !== undefined;
  const holdsOthers = (): boolean =>
    Iterator.from(Deno.readDirSync(path)).some(({ name }) => !isNeverData(name)) ||
    holdsUnreadableName(path);
  return unlessDenied(holdsOthers) ?? true;
}

function isLink(paths: VersionPaths, folder: string, name: string): boolean {
  const place = placeOfLink(fromStoredName(folder, name));
  return place !== undefined && realPathOf(place) === realPathOf(paths.sharedPath(name));
}

function plain(share: string): string {
  return share.replace(/\/$/, "");
}

/** Each once, and none that lies below another. */
function outermost(shares: string[]): string[] {
  const names = shares.map(plain);
  return shares.filter((_, index) =>
    names.indexOf(names[index]) === index &&
    !names.some((other) => names[index].startsWith(`${other}/`))
  );
}
