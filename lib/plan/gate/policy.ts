import type { Attributes, Owner } from "../disk_view.ts";
import type { TreeEntry } from "../tree.ts";

/** What one operation brings to the gate, beside its steps. */
export interface Policy {
  /** What a release put at a path, by the record. */
  recorded(path: string): TreeEntry | undefined;
  /** Whether upstep wrote what is at a path, where the record does not tell. */
  wrote?(path: string): boolean;
  /**
   * What becomes of the operator's files that are replaced or removed:
   * - backed up: they stay in the backup, or in their version's folder;
   * - edits set aside: an update by a manifest, which knows of no file that it has not installed;
   * - named: an update to a whole tree, which warns of each beforehand, and sets it aside;
   * - set aside: no backup stays, and they give way even where an update would be refused.
   */
  operatorsFiles: "backed up" | "edits set aside" | "named" | "set aside";
  /** Absent for a preview, which anyone may ask for. */
  rights?: Rights;
}

/** What this user may do on this machine, and how much room there is. */
export interface Rights {
  mayWriteIn(folder: string): boolean;
  /** Whether only its mode keeps this user out of a folder of their own. */
  mayOpen(folder: Attributes): boolean;
  mayGiveTo(owner: Owner): boolean;
  holdsMountPoint(path: string): boolean;
  /** Equal for two folders on one mount. They need not exist. */
  mountOf(folder: string): string;
  freeBytes(folder: string): number | undefined;
}

/** For judging a manifest on its own. */
export const NO_POLICY: Policy = { recorded: () => undefined, operatorsFiles: "backed up" };
