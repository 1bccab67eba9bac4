import { basename, dirname } from "@std/path";
import { childOf } from "../base/paths.ts";
import { memoised } from "../base/tasks.ts";
import { type Attributes, sameAttributes } from "../plan/disk_view.ts";
import type { Entry, Slot } from "../plan/overlay.ts";
import type { StagedTree } from "../stage/staged_tree.ts";
import { setAttributes } from "../system/attributes.ts";
import { linkOrCopy } from "../system/copying.ts";
import type { Disk } from "../system/disk.ts";
import {
  ACCESS_ACL,
  DEFAULT_ACL,
  type ExtendedAttributes,
  namesLacking,
  NO_EXTENDED_ATTRIBUTES,
  readExtendedAttributes,
} from "../system/extended_attributes.ts";
import { statOf } from "../system/files.ts";
import { copyFile } from "../system/writing.ts";
import { markOf } from "./marks.ts";
import type { SwapFolder } from "./swap_folders.ts";

/** A file, link or folder that is ready to be renamed into place. */
export interface Assembled {
  given: Attributes;
  contents: string[];
  marks: string[];
}

/** Where one thing is being assembled, and what has gone into it so far. */
type BuildingSite = Omit<Assembled, "given"> & { folder: SwapFolder; defaultAcl?: Uint8Array };

interface Position {
  path: string;
  /** Its name within the whole, ending in `/`; or "" for the whole itself. */
  prefix: string;
  /** Of the folder that it will be in. */
  defaultAcl?: Uint8Array;
  /** Where it was staged, if it has come here with its folder. */
  origin?: string;
}

/** Builds what an overlay describes, aside, with the attributes that it is to have once live. */
export class Assembly {
  /** What must be flushed before any of it is made live. */
  readonly written: string[] = [];
  /** New folders that are left writable, since a read-only one could not be moved into place. */
  readonly toClose: { slot: Slot; given: Attributes }[] = [];
  /** What the operator had given a file, and this user cannot give the new one. */
  readonly losses: { path: string; lost: string[] }[] = [];
  /** Where staged files and folders have gone, for steps that copy them. */
  readonly #moved: Map<string, string> = new Map();
  readonly #defaultAclOf = memoised((folder: string) =>
    readExtendedAttributes(folder).get(DEFAULT_ACL)
  );

  constructor(private readonly disk: Disk, private readonly tree?: StagedTree) {}

  assemble(slot: Slot, entry: Entry, path: string, folder: SwapFolder): Assembled {
    const site = { folder, contents: [], marks: [], defaultAcl: this.#defaultAclOf(folder.path) };
    const defaultAcl = this.#defaultAclOf(dirname(slot.path));
    const given = this.#build(slot, entry, { path, prefix: "", defaultAcl }, site);
    return { given, contents: site.contents, marks: site.marks };
  }

  #build(
    slot: Slot,
    entry: Entry,
    { path, prefix, defaultAcl, origin }: Position,
    site: BuildingSite,
  ): Attributes {
    const extended = extendedFor(entry, defaultAcl);
    if (entry.kind === "folder") origin ??= this.#makeFolder(slot, entry, path, site.folder);
    else if (!entry.bytes) this.disk.symlink(entry.target ?? "", path, slot.path);
    else if (origin === undefined) this.#takeBytes(entry, entry.bytes, path, site.folder, extended);
    site.marks.push(markOf(entry.kind, path, entry.bytes?.sha256));
    for (const child of entry.kind === "folder" ? slot.children.values() : []) {
      if (!child.entry) continue;
      const name = prefix + child.spelling;
      site.contents.push(child.isFolder ? `${name}/` : name);
      const position = {
        path: childOf(path, child.spelling),
        prefix: `${name}/`,
        defaultAcl: extended.get(DEFAULT_ACL),
        origin: origin && this.#stagedIn(origin, child),
      };
      this.#build(child, child.entry, position, site);
    }
    // What is made in a folder with a default ACL has one already, which may be the wrong one.
    const hasExtended = extended.size > 0 || site.defaultAcl !== undefined;
    const status = origin && !hasExtended ? this.tree?.statuses.get(origin) : undefined;
    if (status && sameAttributes(status, entry)) {
      this.written.push(path);
      return { mode: status.mode, uid: status.uid, gid: status.gid };
    }
    if (entry.bytes) this.tree?.statuses.delete(entry.bytes.path);
    return this.#giveAttributes(slot, entry, path, hasExtended ? extended : undefined);
  }

  /** Takes a staged folder whole, if all that it holds belongs there. Returns where that was. */
  #makeFolder(
    slot: Slot,
    { mode }: Entry,
    path: string,
    { holdsDownloads }: SwapFolder,
  ): string | undefined {
    const origin = holdsDownloads ? originOf(slot) : undefined;
    if (origin === undefined || this.#whereIs(origin) !== origin || !this.#isWhole(slot, origin)) {
      return void this.disk.mkdir(path, mode | 0o700);
    }
    this.disk.rename(origin, path);
    this.#moved.set(origin, path);
    return origin;
  }

  #whereIs(origin: string): string {
    const moved = this.#moved.get(origin);
    if (moved !== undefined || this.tree?.countIn(dirname(origin)) === undefined) {
      return moved ?? origin;
    }
    return childOf(this.#whereIs(dirname(origin)), basename(origin));
  }

  #isWhole(slot: Slot, origin: string): boolean {
    let count = 0;
    for (const child of slot.children.values()) {
      const staged = this.#stagedIn(origin, child);
      if (staged !== undefined && (!child.isFolder || this.#isWhole(child, staged))) count++;
    }
    return count === this.tree?.countIn(origin);
  }

  /** The path in a staged folder at which a slot's own file or folder lies, if it does. */
  #stagedIn(folder: string, { entry, spelling }: Slot): string | undefined {
    const path = childOf(folder, spelling);
    if (entry?.kind === "folder") {
      return this.tree?.countIn(path) === undefined || this.#moved.has(path) ? undefined : path;
    }
    const { bytes } = entry ?? {};
    return bytes?.take === "move" && bytes.path === path && !this.#moved.has(bytes.path)
      ? bytes.path
      : undefined;
  }

  #takeBytes(
    entry: Entry,
    { path: origin, take }: NonNullable<Entry["bytes"]>,
    path: string,
    folder: SwapFolder,
    extended: ExtendedAttributes,
  ): void {
    const source = this.#whereIs(origin);
    if (take === "move" && folder.holdsDownloads && source === origin) {
      this.disk.rename(source, path);
      this.#moved.set(origin, path);
    } else if (take === "share" && hasAlready(source, entry, extended)) {
      linkOrCopy(this.disk, source, path);
    } else copyFile(this.disk, source, path);
  }

  #giveAttributes(
    slot: Slot,
    entry: Entry,
    path: string,
    extended?: ExtendedAttributes,
  ): Attributes {
    const desired = entry.kind === "folder" ? { ...entry, mode: entry.mode | 0o700 } : entry;
    const { attributes: given, lacksOwner, lacks } = setAttributes(
      this.disk,
      path,
      desired,
      extended,
    );
    if (desired.mode !== entry.mode) this.toClose.push({ slot, given });
    const lost = [...lacksOwner ? [`its owner ${entry.uid}:${entry.gid}`] : [], ...lacks];
    if (entry.predecessor !== undefined && lost.length > 0) {
      this.losses.push({ path: slot.path, lost });
    }
    this.written.push(path);
    return given;
  }
}

/** Where a folder would be staged, going by the first file in it. */
function originOf(slot: Slot): string | undefined {
  for (const child of slot.children.values()) {
    const path = child.isFolder ? originOf(child) : child.entry?.bytes?.path;
    if (path !== undefined && basename(path) === child.spelling) return dirname(path);
  }
  return undefined;
}

/** Its predecessor's; or, for something new, what it would inherit if it were made in its folder. */
function extendedFor({ kind, predecessor }: Entry, defaultAcl?: Uint8Array): ExtendedAttributes {
  if (predecessor !== undefined) return readExtendedAttributes(predecessor);
  if (!defaultAcl || kind === "link") return NO_EXTENDED_ATTRIBUTES;
  const names = kind === "folder" ? [ACCESS_ACL, DEFAULT_ACL] : [ACCESS_ACL];
  return new Map(names.map((name) => [name, defaultAcl]));
}

/** Two names share an inode only if neither would change it for the other. */
export function hasAlready(
  path: string,
  attributes: Attributes,
  extended: ExtendedAttributes,
): boolean {
  const actual = readExtendedAttributes(path);
  return sameAttributes(statOf(path) ?? attributes, attributes) && actual.size === extended.size &&
    namesLacking(actual, extended).length === 0;
}
