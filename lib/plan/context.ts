import type { Platform } from "../base/platform.ts";
import type { DiskView, Stat } from "./disk_view.ts";
import type { Expected } from "./payload.ts";
import type { Problem } from "./problem.ts";
import type { TreeEntry } from "./tree.ts";
import type { Variables } from "./variables.ts";

/** `--keep-edited`. */
export interface Edits {
  /** Whether a file is kept only because it was edited, or because it is the default beside such a file. */
  has(name: string): boolean;
  /** Gives the installed release's files, where the source knows them and the record does not. */
  adopt(entries: readonly TreeEntry[]): void;
}

/** The machine and the operator's settings, as the planner sees them. */
export interface PlanContext {
  /** The application folder. */
  home: string;
  platform: Platform;
  view: DiskView;
  variables: Variables;
  /** The one folder in upstep's own that a manifest may use. */
  workFolder: string;
  /** Files of upstep's that clearing a folder must spare: its executable, keys and secrets. */
  ownFiles: string[];
  /** Folders that must never be removed, nor any parent of them. */
  vitalFolders(): string[];
  /** Whether the file on the disk is the expected one. `stat` is the view's, if already known. */
  matches(path: string, expected: Expected, stat?: Stat): boolean;
  /** Whether a name, relative to `home`, is the operator's: by `--keep`, or among `edits`. */
  keeps?(name: string): boolean;
  edits?: Edits;
  /** Present if no step may change anything outside `home`. It words the refusal. */
  refusesOutside?(path: string): { cause: string; fix: string };
  /** The shared path that a name lies in, if that has been seeded. No release changes it. */
  shareOf?(name: string): string | undefined;
  confine: boolean;
  allowsOutsideLinks: boolean;
  /** The user that upstep runs as, where there are users. */
  uid?: number;
  distribution: boolean;
  /** The plan will not be run on this disk, so a missing file is no error. */
  hypothetical: boolean;
  warn(problem: Problem): void;
  /** For a warning that belongs to no line of a manifest. */
  tell(message: string): void;
}
