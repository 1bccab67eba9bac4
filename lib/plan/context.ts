import type { Platform } from "../base/platform.ts";
import type { DiskView, Stat } from "./disk_view.ts";
import type { Expected } from "./payload.ts";
import type { Problem } from "./problem.ts";
import type { Variables } from "./variables.ts";

/** Something of the current version's that passes to the next. */
export interface Inherited {
  name: string;
  path: string;
  stat: Stat;
}

/** The machine and the operator's wishes, as the planner sees them. */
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
  /** `--keep`: whether a name, relative to `home`, is the operator's. */
  keeps?(name: string): boolean;
  /** `home` is one version's folder, so no step may change anything outside it. */
  isVersion?: boolean;
  /** Whether a name lies in `shared/` by now, where no release reaches it. */
  shares?(name: string): boolean;
  /** Where `view` shows what a version inherits: all of that from a name down, parents first. */
  inherited?(name: string): Inherited[];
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
