import { childOf } from "../base/paths.ts";
import { memoised } from "../base/tasks.ts";
import { type Attributes, sameAttributes } from "../plan/disk_view.ts";
import type { Entry, Slot } from "../plan/overlay.ts";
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

/** Builds what an overlay describes, aside, with the attributes that it is to have once live. */
export class Assembly {
  /** What must be flushed before any of it is made live. */
  readonly written: string[] = [];
  /** New folders that are left writable, since a read-only one could not be moved into place. */
  readonly toClose: { slot: Slot; given: Attributes }[] = [];
  /** What the operator had given a file, and this user cannot give the new one. */
  readonly losses: { path: string; lost: string[] }[] = [];
  /** Where staged files have gone, for steps that copy them. */
  readonly #moved: Map<string, string> = new Map();
  readonly #defaultAclOf = memoised((folder: string) =>
    readExtendedAttributes(folder).get(DEFAULT_ACL)
  );

  constructor(private readonly disk: Disk) {}

  assemble(slot: Slot, path: string, folder: SwapFolder): Assembled {
    const contents: string[] = [];
    const marks: string[] = [];
    const visit = (
      slot: Slot,
      entry: Entry,
      path: string,
      prefix: string,
      defaultAcl?: Uint8Array,
    ): Attributes => {
      const extended = extendedFor(entry, defaultAcl);
      if (entry.kind === "folder") this.disk.mkdir(path, entry.mode | 0o700);
      else if (entry.bytes) this.#takeBytes(entry, entry.bytes, path, folder, extended);
      else this.disk.symlink(entry.target ?? "", path, slot.path);
      marks.push(markOf(entry, path));
      for (const child of entry.kind === "folder" ? slot.children.values() : []) {
        if (!child.entry) continue;
        const name = prefix + child.spelling;
        contents.push(child.isFolder ? `${name}/` : name);
        visit(
          child,
          child.entry,
          childOf(path, child.spelling),
          `${name}/`,
          extended.get(DEFAULT_ACL),
        );
      }
      // What is made in a folder with a default ACL has one already, which may be the wrong one.
      const hasExtended = extended.size > 0 || this.#defaultAclOf(folder.path) !== undefined;
      return this.#dress(slot, entry, path, hasExtended ? extended : undefined);
    };
    const { entry, parent = slot } = slot;
    if (!entry) throw new Error(`There is nothing to assemble for ${slot.path}`);
    return {
      given: visit(slot, entry, path, "", this.#defaultAclOf(parent.path)),
      contents,
      marks,
    };
  }

  #takeBytes(
    entry: Entry,
    { path: origin, take }: NonNullable<Entry["bytes"]>,
    path: string,
    folder: SwapFolder,
    extended: ExtendedAttributes,
  ): void {
    const source = this.#moved.get(origin) ?? origin;
    if (take === "move" && folder.holdsDownloads && source === origin) {
      this.disk.rename(source, path);
      this.#moved.set(origin, path);
    } else if (take === "share" && hasAlready(source, entry, extended)) {
      linkOrCopy(this.disk, source, path);
    } else copyFile(this.disk, source, path);
  }

  #dress(slot: Slot, entry: Entry, path: string, extended?: ExtendedAttributes): Attributes {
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

/** Its predecessor's; or, for something new, what it would inherit if it were made in its folder. */
function extendedFor({ kind, predecessor }: Entry, defaultAcl?: Uint8Array): ExtendedAttributes {
  if (predecessor !== undefined) return readExtendedAttributes(predecessor);
  if (!defaultAcl || kind === "link") return NO_EXTENDED_ATTRIBUTES;
  const names = kind === "folder" ? [ACCESS_ACL, DEFAULT_ACL] : [ACCESS_ACL];
  return new Map(names.map((name) => [name, defaultAcl]));
}

/** Two names share an inode only if neither would change it for the other. */
function hasAlready(path: string, attributes: Attributes, extended: ExtendedAttributes): boolean {
  const actual = readExtendedAttributes(path);
  return sameAttributes(statOf(path) ?? attributes, attributes) && actual.size === extended.size &&
    namesLacking(actual, extended).length === 0;
}
